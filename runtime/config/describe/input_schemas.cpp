#include "runtime/config/describe/input_schemas.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/scan.hpp"
#include "core/text/text.hpp"
#include "core/values/builders.hpp"

namespace deck {
namespace {

/// A schema that holds itself is followed this far.
constexpr int deepest = 4;

bool isAmong(std::string_view word, std::string_view words) {
  return std::ranges::count(split(words, ' '), word) > 0;
}

}  // namespace

std::string componentName(std::string_view name) {
  std::string plain(name);
  std::ranges::replace_if(
      plain, [](char one) { return !isAsciiLetterOrDigit(one) && !isOneOf(one, ".-"); }, '_');
  return plain;
}

Value referenceTo(Arena& arena, std::string_view component) {
  return makeObject(arena,
                    {{"$ref", Value::string(arena, fmt::format("#/components/schemas/{}", component))}});
}

Value InputSchemas::translateReference(Value schema, Value root, int references) {
  if (const std::optional<std::string> named = SchemaOutline::nameReferredTo(schema)) {
    const std::string& name = *named;
    if (components_.emplace(componentName(name), Value()).second) {
      const Value translated = translate(named_.get(name), named_.get(name), 0);
      components_[componentName(name)] = translated;
    }
    return referenceTo(arena_, componentName(name));
  }
  outline_.follow(schema, root);
  return references < deepest ? translate(schema, root, references + 1) : Value::emptyObject();
}

Value InputSchemas::translateEach(Value schemas, Value root, int references) {
  ArrayBuilder items(arena_);
  ObjectBuilder members(arena_);
  for (const Value item : schemas.items()) {
    items.add(translate(item, root, references));
  }
  for (const auto& [name, member] : schemas.members()) {
    members.set(name, member.isArray() ? makeObject(arena_, {{"required", member}})
                                       : translate(member, root, references));
  }
  return schemas.isArray() ? items.finish() : members.finish();
}

Value InputSchemas::translate(Value schema, Value root, int references) {
  if (!schema.isObject()) {
    const bool takesNothing = schema.isBoolean() && !schema.asBoolean();
    return takesNothing ? makeObject(arena_, {{"not", Value::emptyObject()}}) : Value::emptyObject();
  }
  if (schema.get("$ref").isString()) {
    return translateReference(schema, root, references);
  }
  ObjectBuilder translated(arena_);
  const bool isTuple = schema.get("items").isArray();
  for (const auto& [keyword, value] : schema.members()) {
    if (isTuple && (keyword == "items" || keyword == "additionalItems")) {
      translated.set(
          keyword == "items" ? "prefixItems" : "items",
          keyword == "items" ? translateEach(value, root, references) : translate(value, root, references));
    } else if (isAmong(keyword, "properties patternProperties dependencies allOf anyOf oneOf")) {
      translated.set(keyword == "dependencies" ? "dependentSchemas" : keyword,
                     translateEach(value, root, references));
    } else if (isAmong(keyword, "items additionalProperties contains propertyNames not if then else")) {
      translated.set(keyword, keyword == "additionalProperties" && value.isBoolean()
                                  ? value
                                  : translate(value, root, references));
    } else if (isAmong(keyword,
                       "type enum const title description default examples format pattern required "
                       "multipleOf minimum maximum "
                       "exclusiveMinimum exclusiveMaximum minLength maxLength minItems maxItems uniqueItems "
                       "minProperties maxProperties")) {
      translated.set(keyword, value);
    }
  }
  return translated.finish();
}

}  // namespace deck
