#include "runtime/config/describe/input_schemas.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/scan.hpp"
#include "core/text/text.hpp"
#include "core/values/builders.hpp"
#include "core/values/compare.hpp"
#include "runtime/config/describe/schema_words.hpp"

namespace deck {
namespace {

constexpr std::string_view namedPrefix = "#/schemas/";
/// A schema that holds itself is followed this far.
constexpr int deepest = 4;

bool isAmong(std::string_view word, std::string_view words) {
  return std::ranges::count(split(words, ' '), word) > 0;
}

std::string unescapePointer(std::string_view step) {
  std::string key = percentDecode(step);
  for (std::size_t at = key.find('~'); at != std::string::npos; at = key.find('~', at + 1)) {
    key[at] = key[at + 1] == '1' ? '/' : '~';
    key.erase(at + 1, 1);
  }
  return key;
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

void InputSchemas::follow(Value& schema, Value& root) const {
  for (int hops = 0; schema.get("$ref").isString(); ++hops) {
    std::string_view pointer = schema.get("$ref").asString();
    if (skipPrefix(pointer, namedPrefix)) {
      root = named_.get(unescapePointer(takeUntil(pointer, '/')));
    } else {
      takeUntil(pointer, '/');
    }
    for (schema = hops < deepest * deepest ? root : Value(); !pointer.empty();) {
      schema = Path::Step(unescapePointer(takeUntil(pointer, '/'))).in(schema);
    }
  }
}

void InputSchemas::addProperties(Value schema, Value root, int depth, std::vector<Property>& properties,
                                 std::vector<Value>& required) const {
  follow(schema, root);
  for (const Value part : depth < deepest ? schema.get("allOf").items() : std::span<const Value>()) {
    addProperties(part, root, depth + 1, properties, required);
  }
  for (const auto& [name, property] : schema.get("properties").members()) {
    std::erase_if(properties, [&name = name](const Property& earlier) { return earlier.name == name; });
    properties.push_back({name, property, root});
  }
  required.push_back(schema.get("required"));
}

std::vector<InputSchemas::Property> InputSchemas::propertiesOf(Value schema) const {
  std::vector<Property> properties;
  std::vector<Value> required;
  addProperties(schema, schema, 0, properties, required);
  for (Property& property : properties) {
    property.isRequired = std::ranges::any_of(
        required, [&](Value names) { return holds(names, Value::string(property.name)); });
  }
  return properties;
}

Sketch InputSchemas::sketchOf(Value schema, Value root, int depth) const {
  follow(schema, root);
  Sketch sketch = Sketch().without(Type::missing);
  if (const Value type = schema.get("type"); !type.isMissing()) {
    sketch.types = TypeSet();
    for (const Value name : type.isArray() ? type.items() : std::span(&type, 1)) {
      sketch.types = sketch.types | typeNamed(name.asString());
    }
  }
  if (depth == deepest) {
    return sketch;
  }
  if (schema.get("items").isObject()) {
    sketch.items = std::make_shared<const Sketch>(sketchOf(schema.get("items"), root, depth + 1));
  }
  std::vector<Property> properties;
  std::vector<Value> required;
  addProperties(schema, root, depth, properties, required);
  for (const Property& property : properties) {
    const bool isThere = (depth == 0 && !property.schema.get("default").isMissing()) ||
                         std::ranges::any_of(required, [&](Value names) {
                           return holds(names, Value::string(property.name));
                         });
    const Sketch member = sketchOf(property.schema, property.root, depth + 1);
    sketch.set(property.name, isThere ? member : member.orMissing());
  }
  return sketch;
}

Value InputSchemas::translateReference(Value schema, Value root, int references) {
  std::string_view pointer = schema.get("$ref").asString();
  if (skipPrefix(pointer, namedPrefix) && pointer.find('/') == std::string_view::npos) {
    const std::string name = unescapePointer(pointer);
    if (components_.emplace(componentName(name), Value()).second) {
      const Value translated = translate(named_.get(name), named_.get(name), 0);
      components_[componentName(name)] = translated;
    }
    return referenceTo(arena_, componentName(name));
  }
  follow(schema, root);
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
