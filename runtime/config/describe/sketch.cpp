#include "runtime/config/describe/sketch.hpp"

#include <algorithm>

#include "core/values/builders.hpp"
#include "core/values/compare.hpp"
#include "runtime/config/describe/schema_words.hpp"

namespace deck {
namespace {

void joinObjects(const Sketch& left, const Sketch& right, Sketch& joined) {
  const bool isLeftOnly = !right.types.includes(types::object);
  if (isLeftOnly || !left.types.includes(types::object) ||
      (left.document != nullptr && left.document == right.document)) {
    const Sketch& only = isLeftOnly ? left : right;
    joined.members = only.members;
    joined.isClosed = only.isClosed;
    joined.document = only.document;
    return;
  }
  const auto memberOf = [](const Sketch& side, const std::string& name) {
    return side.without(types::any.without(types::object)).at(name);
  };
  for (const Sketch* side : {&left, &right}) {
    for (const auto& [name, member] : side->members) {
      if (std::ranges::count(joined.members, name, &NamedSketch::name) == 0) {
        joined.set(name, either(memberOf(left, name), memberOf(right, name)));
      }
    }
  }
  joined.isClosed = left.isClosed && right.isClosed;
}

Value objectSchema(Arena& arena, const Sketch& sketch, FunctionRef<Value(const Collection&)> referTo) {
  if (sketch.document != nullptr) {
    return referTo(*sketch.document);
  }
  ObjectBuilder properties(arena);
  std::vector<std::string> required;
  for (const auto& [name, member] : sketch.members) {
    if (member.types != Type::missing) {
      properties.set(arena.copy(name), schemaOfSketch(arena, member.without(Type::missing), referTo));
    }
    if (!member.types.includes(Type::missing)) {
      required.push_back(name);
    }
  }
  return makeObject(arena, {{"type", Value::string("object")},
                            {"required", required.empty() ? Value() : makeStrings(arena, required)},
                            {"properties", sketch.members.empty() ? Value() : properties.finish()},
                            {"additionalProperties", sketch.isClosed ? Value() : Value::boolean(true)}});
}

}  // namespace

Sketch Sketch::never() {
  return {TypeSet()};
}

Sketch Sketch::arrayOf(Sketch item) {
  return {.types = types::array, .items = std::make_shared<const Sketch>(std::move(item))};
}

Sketch Sketch::ofField(const Field& field, bool isValidated, bool showsHidden) {
  const bool isDatetime = field.type == FieldType::datetime;
  Sketch sketch{isDatetime ? types::string : typeNamed(nameOfType(field.type))};
  sketch.format = isDatetime ? "date-time" : std::string_view(field.formatName);
  sketch.allowedValues = field.hasSecretRule ? Value() : field.allowedValues;
  if (field.items) {
    sketch.items = std::make_shared<const Sketch>(
        ofField(*field.items, isValidated, showsHidden).without(types::nothing));
  }
  for (const Field& member : field.fields) {
    if (showsHidden || !member.hidden) {
      sketch.set(member.name, ofField(member, isValidated, showsHidden));
    }
  }
  if (!field.required || !isValidated) {
    sketch.types = sketch.types | types::nothing;
  }
  return sketch;
}

Sketch Sketch::ofDocument(const Collection& collection) {
  Sketch sketch = ofField(collection.document, true).without(types::nothing);
  const Field* key = collection.document.at(collection.key);
  const auto hasIntegerKey = [&](Value seeded) { return collection.key.in(seeded).isInteger(); };
  if (key == nullptr || key->type == FieldType::json) {
    sketch.set(collection.key.text(),
               {std::ranges::any_of(collection.seed.items(), hasIntegerKey) ? types::string | types::integer
                                                                            : types::string});
  } else if (!key->hidden) {
    sketch.set(key->name, sketch.at(key->name).without(types::nothing));
  }
  sketch.isClosed = collection.document.fields.size() > 1;
  sketch.document = &collection;
  return sketch;
}

Sketch Sketch::at(std::string_view step) const {
  Sketch found = never();
  if (types.includes(types::object)) {
    const auto member = std::ranges::find(members, step, &NamedSketch::name);
    found = member != members.end()           ? member->sketch
            : isClosed && document == nullptr ? Sketch{Type::missing}
                                              : Sketch();
  }
  if (types.includes(types::array) && step == "length") {
    found = either(found, {types::integer});
  } else if (types.includes(types::array)) {
    found = either(found, hasItem && step == "0" ? item() : item().orMissing());
  }
  return types.overlaps(types::nothing | types::scalar) ? found.orMissing() : found;
}

Sketch Sketch::item() const {
  if (!types.includes(types::array)) {
    return never();
  }
  return items ? *items : Sketch().without(Type::missing);
}

Sketch Sketch::without(TypeSet excluded) const {
  Sketch narrowed = *this;
  narrowed.types = types.without(excluded);
  return narrowed;
}

Sketch Sketch::orMissing() const {
  return either(*this, {Type::missing});
}

void Sketch::set(std::string_view name, Sketch member) {
  document = nullptr;
  if (const auto known = std::ranges::find(members, name, &NamedSketch::name); known != members.end()) {
    known->sketch = std::move(member);
  } else {
    members.push_back({std::string(name), std::move(member)});
  }
}

Sketch either(const Sketch& left, const Sketch& right) {
  if (types::nothing.includes(left.types) || types::nothing.includes(right.types)) {
    Sketch joined = types::nothing.includes(left.types) ? right : left;
    joined.types = left.types | right.types;
    return joined;
  }
  Sketch joined{left.types | right.types};
  joinObjects(left, right, joined);
  if (left.items || right.items) {
    joined.items = std::make_shared<const Sketch>(either(left.item(), right.item()));
  }
  joined.format = left.format == right.format ? left.format : "";
  joined.allowedValues = equal(left.allowedValues, right.allowedValues) ? left.allowedValues : Value();
  return joined;
}

Value schemaOfSketch(Arena& arena, const Sketch& sketch, FunctionRef<Value(const Collection&)> referTo) {
  if ((sketch.types | types::nothing) == types::any || sketch.types == TypeSet()) {
    return Value::emptyObject();
  }
  std::vector<Value> ways;
  for (const std::string_view type :
       typeNames(sketch.types.includes(Type::missing) ? sketch.types | types::null : sketch.types)) {
    const bool hasFormat = type == "string" && !sketch.format.empty();
    ways.push_back(
        type == "object"
            ? objectSchema(arena, sketch, referTo)
            : makeObject(
                  arena,
                  {{"type", Value::string(type)},
                   {"format", hasFormat ? Value::string(sketch.format) : Value()},
                   {"enum", type != "null" && typeNames(sketch.types.without(types::nothing)).size() == 1
                                ? sketch.allowedValues
                                : Value()},
                   {"items", type == "array" ? schemaOfSketch(arena, sketch.item(), referTo) : Value()}}));
  }
  return anyOf(arena, ways);
}

}  // namespace deck
