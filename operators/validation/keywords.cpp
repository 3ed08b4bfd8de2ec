#include "operators/validation/keywords.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "core/text/text.hpp"
#include "operators/validation/json_schema.hpp"

namespace deck {
namespace {

using Holds = Keyword::Holds;

constexpr Keyword keywords[] = {
    {"$comment", Holds::text},
    {"$id", Holds::text},
    {"$ref", Holds::text},
    {"$schema", Holds::text},
    {"additionalItems", Holds::schema},
    {"additionalProperties", Holds::schema},
    {"allOf", Holds::schemas},
    {"anyOf", Holds::schemas},
    {"const", Holds::anything},
    {"contains", Holds::schema},
    {"default", Holds::anything},
    {"definitions", Holds::anything},
    {"dependencies", Holds::dependencies},
    {"description", Holds::text},
    {"else", Holds::schema},
    {"enum", Holds::values},
    {"example", Holds::anything},
    {"examples", Holds::anything},
    {"exclusiveMaximum", Holds::number},
    {"exclusiveMinimum", Holds::number},
    {"format", Holds::text},
    {"if", Holds::schema},
    {"items", Holds::schemaOrSchemas},
    {"maximum", Holds::number},
    {"maxItems", Holds::count},
    {"maxLength", Holds::count},
    {"maxProperties", Holds::count},
    {"minimum", Holds::number},
    {"minItems", Holds::count},
    {"minLength", Holds::count},
    {"minProperties", Holds::count},
    {"multipleOf", Holds::positive},
    {"not", Holds::schema},
    {"oneOf", Holds::schemas},
    {"pattern", Holds::text},
    {"patternProperties", Holds::namedSchemas},
    {"properties", Holds::namedSchemas},
    {"propertyNames", Holds::schema},
    {"required", Holds::names},
    {"then", Holds::schema},
    {"title", Holds::text},
    {"type", Holds::types},
    {"uniqueItems", Holds::flag},
};

constexpr std::array<std::string_view, 7> schemaTypes = {"null",   "boolean", "integer", "number",
                                                         "string", "array",   "object"};
constexpr std::array<TypeSet, 7> typeSets = {types::null,   types::boolean, types::integer, types::number,
                                             types::string, types::array,   types::object};

std::string problemWithTypes(Value type) {
  for (const Value name : type.isArray() ? type.items() : std::span<const Value>(&type, 1)) {
    if (!name.isString()) {
      return "type must be the name of a type, or an array of those";
    }
    if (std::ranges::count(schemaTypes, name.asString()) == 0) {
      return unknownName("type", name.asString(), schemaTypes);
    }
  }
  return {};
}

/// What the value has to be, where it isn't.
std::string_view wanted(Holds holds, Value value) {
  switch (holds) {
    case Holds::text:
      return value.isString() ? "" : "a string";
    case Holds::flag:
      return value.isBoolean() ? "" : "a boolean";
    case Holds::number:
      return value.isNumber() ? "" : "a number";
    case Holds::positive:
      return value.isNumber() && value.asDouble() > 0 ? "" : "a number above 0";
    case Holds::count:
      return value.isInteger() && value.asInteger() >= 0 ? "" : "an integer, 0 or more";
    case Holds::values:
      return value.isArray() ? "" : "an array";
    case Holds::names:
      return value.isArray() && std::ranges::all_of(value.items(), &Value::isString)
                 ? ""
                 : "an array of the names of properties";
    case Holds::schemas:
      return value.items().empty() ? "an array of at least one schema" : "";
    case Holds::namedSchemas:
    case Holds::dependencies:
      return value.isObject() ? "" : "an object";
    default:
      return "";
  }
}

void findMisspellings(Value schema, std::vector<std::string>& path, std::vector<SchemaMistake>& found) {
  const auto inside = [&](std::string step, Value inner) {
    path.push_back(std::move(step));
    findMisspellings(inner, path, found);
    path.pop_back();
  };
  for (const Value& item : schema.items()) {
    inside(std::to_string(&item - schema.items().data()), item);
  }
  for (const auto& [name, value] : schema.members()) {
    const Keyword* keyword = findKeyword(name);
    path.emplace_back(name);
    if (keyword == nullptr) {
      std::vector<std::string_view> names(std::size(keywords));
      std::ranges::transform(keywords, names.begin(), &Keyword::name);
      if (const std::string suggestion = didYouMean(name, names); !suggestion.empty()) {
        found.push_back(
            {path, fmt::format("\"{}\" is no keyword of JSON Schema draft 7, so it checks nothing{}", name,
                               suggestion)});
      }
    } else if (keyword->holds == Holds::namedSchemas || name == "definitions") {
      std::ranges::for_each(value.members(),
                            [&](const Member& member) { inside(std::string(member.key), member.value); });
    } else if (keyword->holds >= Holds::schema && keyword->holds <= Holds::schemaOrSchemas) {
      findMisspellings(value, path, found);
    }
    path.pop_back();
  }
}

}  // namespace

const Keyword* findKeyword(std::string_view name) {
  const auto* found = std::ranges::find(keywords, name, &Keyword::name);
  return found == std::end(keywords) ? nullptr : found;
}

std::string problemWith(const Keyword& keyword, Value value) {
  if (keyword.holds == Holds::types) {
    return problemWithTypes(value);
  }
  const std::string_view kind = wanted(keyword.holds, value);
  return kind.empty() ? "" : fmt::format("{} must be {}", keyword.name, kind);
}

TypeSet typesNamed(Value type) {
  TypeSet named;
  for (const Value name : type.isArray() ? type.items() : std::span<const Value>(&type, 1)) {
    if (name.isString()) {
      named = named | typeSets.at(static_cast<std::size_t>(std::ranges::find(schemaTypes, name.asString()) -
                                                           schemaTypes.begin()));
    }
  }
  return named;
}

std::vector<SchemaMistake> likelyMisspellings(Value schema) {
  std::vector<std::string> path;
  std::vector<SchemaMistake> found;
  findMisspellings(schema, path, found);
  return found;
}

}  // namespace deck
