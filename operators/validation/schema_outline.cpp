#include "operators/validation/schema_outline.hpp"

#include <algorithm>

#include "core/text/scan.hpp"
#include "core/text/text.hpp"
#include "core/values/path.hpp"

namespace deck {
namespace {

constexpr std::string_view namedPrefix = "#/schemas/";
constexpr int deepest = 4;

std::string unescapePointer(std::string_view step) {
  std::string key = percentDecode(step);
  for (std::size_t at = key.find('~'); at != std::string::npos; at = key.find('~', at + 1)) {
    key[at] = key[at + 1] == '1' ? '/' : '~';
    key.erase(at + 1, 1);
  }
  return key;
}

TypeSet typesNamed(Value names) {
  TypeSet types;
  for (const Value name : names.isArray() ? names.items() : std::span(&names, 1)) {
    types = types | typeNamed(name.asString());
  }
  return types;
}

}  // namespace

std::optional<std::string> SchemaOutline::nameReferredTo(Value schema) {
  std::string_view pointer = schema.get("$ref").asString();
  const bool isNamed = skipPrefix(pointer, namedPrefix) && pointer.find('/') == std::string_view::npos;
  return isNamed ? std::optional(unescapePointer(pointer)) : std::nullopt;
}

void SchemaOutline::follow(Value& schema, Value& root) const {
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

void SchemaOutline::addTo(Outline& outline, Value schema, Value root, int depth) const {
  follow(schema, root);
  for (const Value part : depth < deepest ? schema.get("allOf").items() : std::span<const Value>()) {
    addTo(outline, part, root, depth + 1);
  }
  for (const std::string_view keyword : {"anyOf", "oneOf", "then", "else"}) {
    const Value ways = depth < deepest ? schema.get(keyword) : Value();
    for (const Value way : ways.isObject() ? std::span(&ways, 1) : ways.items()) {
      Outline possible;
      addTo(possible, way, root, depth + 2);
      std::ranges::transform(possible.properties, std::back_inserter(outline.otherNames), &Property::name);
      std::ranges::copy(possible.otherNames, std::back_inserter(outline.otherNames));
    }
  }
  for (const auto& [name, property] : schema.get("properties").members()) {
    std::erase_if(outline.properties,
                  [&name = name](const Property& earlier) { return earlier.name == name; });
    outline.properties.push_back({name, property, root});
  }
  for (const Value name : schema.get("required").items()) {
    outline.required.push_back(name.asString());
    outline.otherNames.push_back(name.asString());
  }
  if (const Value type = schema.get("type"); !type.isMissing()) {
    outline.types = outline.types.without(types::any.without(typesNamed(type)));
  }
  outline.allowed = schema.get("enum").orElse(outline.allowed);
  outline.items = schema.get("items").isObject() ? Property{"", schema.get("items"), root} : outline.items;
  const Value others = schema.get("additionalProperties");
  outline.isClosed = outline.isClosed || (others.isBoolean() && !others.asBoolean() &&
                                          schema.get("patternProperties").isMissing());
}

SchemaOutline::Outline SchemaOutline::outlineOf(Value schema, Value root) const {
  Outline outline;
  addTo(outline, schema, root, 0);
  for (Property& property : outline.properties) {
    property.isRequired = std::ranges::count(outline.required, property.name) > 0;
  }
  return outline;
}

ObjectShape SchemaOutline::membersOf(const Outline& outline, const Shape& given, const Reach& reach) const {
  ObjectShape object = given.object ? *given.object : ObjectShape();
  object.isClosed = object.isClosed || outline.isClosed;
  const Shape owner = given.without(types::nothing | types::scalar | types::array);
  for (const Property& property : outline.properties) {
    const Shape before = owner.at(property.name);
    const bool isThere = property.isRequired || !before.types.includes(Type::missing) ||
                         (reach.fillsDefaults && !property.schema.get("default").isMissing());
    const Shape member =
        shapeOf(property.schema, property.root, before, {reach.depth + 1, reach.schemasLeft});
    object.set(property.name, isThere ? member : member.orMissing());
  }
  for (const std::string_view name : outline.otherNames) {
    if (object.find(name) == nullptr) {
      object.set(name, owner.opaqueAt(name));
    }
  }
  return object;
}

Shape SchemaOutline::shapeOf(Value schema, Value root, const Shape& given, const Reach& reach) const {
  if (schema.isBoolean() && !schema.asBoolean()) {
    return Shape::never();
  }
  const Outline outline = outlineOf(schema, root);
  Shape shape = given.opaque();
  if (reach.depth < deepest && reach.schemasLeft > 0) {
    --reach.schemasLeft;
    // Text that is converted has had no members or items before.
    const Shape whole = given.types.overlaps(types::object) ? given : shape;
    if (!outline.properties.empty() || outline.isClosed || given.object) {
      shape = shape.withObject(membersOf(outline, whole, reach));
    }
    shape.items = given.items;
    if (!outline.items.schema.isMissing()) {
      shape.items = std::make_shared<const Shape>(shapeOf(
          outline.items.schema, outline.items.root, shape.item(), {reach.depth + 1, reach.schemasLeft}));
    }
  }
  shape.types = outline.types;
  if (outline.allowed.isArray()) {
    shape.values = std::make_shared<const std::vector<Value>>(outline.allowed.items().begin(),
                                                              outline.allowed.items().end());
    shape.isEnum = true;
  }
  return shape;
}

Shape SchemaOutline::shapeOf(Value schema, const Shape& given, bool fillsDefaults) const {
  std::size_t schemasLeft = 1000;
  Shape shape = shapeOf(schema, schema, given, {0, schemasLeft, fillsDefaults});
  // What is an object stays one.
  shape.types = given.types == types::object ? types::object : shape.types;
  return shape;
}

}  // namespace deck
