#include "runtime/config/describe/shape_schema.hpp"

#include <algorithm>

#include "core/values/builders.hpp"
#include "runtime/config/describe/schema_words.hpp"

namespace deck {
namespace {

using Referrer = FunctionRef<Value(const Collection&)>;

Value objectSchema(Arena& arena, const ObjectShape& object, Referrer referTo) {
  if (object.document != nullptr) {
    return referTo(*object.document);
  }
  ObjectBuilder properties(arena);
  std::vector<std::string> required;
  for (const auto& [name, member] : object.members) {
    if (!member.isAbsent()) {
      properties.set(arena.copy(name), schemaOfShape(arena, member.without(Type::missing), referTo));
    }
    if (!member.types.includes(Type::missing)) {
      required.emplace_back(name);
    }
  }
  // A generated client is better off without the further fields that a schema merely allows.
  const bool isDeclared = !object.written.empty() && object.members.size() > 1;
  Value others;
  if (!object.isClosed && !isDeclared) {
    others = object.others.types == types::any
                 ? Value::boolean(true)
                 : schemaOfShape(arena, object.others.without(Type::missing), referTo);
  }
  return makeObject(arena, {{"type", Value::string("object")},
                            {"required", required.empty() ? Value() : makeStrings(arena, required)},
                            {"properties", object.members.empty() ? Value() : properties.finish()},
                            {"additionalProperties", others}});
}

Value enumOf(Arena& arena, const Shape& shape) {
  if (!shape.isEnum || typeNames(shape.properTypes()).size() != 1) {
    return {};
  }
  ArrayBuilder values(arena);
  values.addAll(*shape.values);
  return values.finish();
}

}  // namespace

Value schemaOfShape(Arena& arena, const Shape& shape, Referrer referTo) {
  if ((shape.types | types::nothing) == types::any || shape.types == TypeSet()) {
    return Value::emptyObject();
  }
  std::vector<Value> ways;
  for (const std::string_view type : typeNames(shape.orNull().types)) {
    if (type == "object") {
      ways.push_back(objectSchema(arena, shape.object ? *shape.object : ObjectShape(), referTo));
      continue;
    }
    const bool hasFormat = type == "string" && !shape.format.empty();
    ways.push_back(makeObject(
        arena, {{"type", Value::string(type)},
                {"format", hasFormat ? Value::string(shape.format) : Value()},
                {"enum", type == "null" ? Value() : enumOf(arena, shape)},
                {"items", type == "array" ? schemaOfShape(arena, shape.item(), referTo) : Value()}}));
  }
  return anyOf(arena, ways);
}

}  // namespace deck
