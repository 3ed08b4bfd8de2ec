#include "operators/compiler/shapes/documents.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace deck {
namespace {

Shape keyOf(const Collection& collection, const Shape& declared) {
  if (declared.isAbsent() || declared.types != types::any) {
    return declared.isAbsent() ? declared : declared.without(types::nothing);
  }
  const auto hasIntegerKey = [&](Value seeded) { return collection.key.in(seeded).isInteger(); };
  const bool hasIntegers = std::ranges::any_of(collection.seed.items(), hasIntegerKey);
  return {.types = hasIntegers ? types::string | types::integer : types::string, .isAssumed = true};
}

}  // namespace

TypeSet typesOf(FieldType type) {
  return type == FieldType::datetime ? types::string : typeNamed(nameOfType(type));
}

ObjectShape DocumentShapes::membersOf(const Field& field, std::string_view name, bool showsHidden) {
  ObjectShape object{.kindOfMember = arena_.copy(fmt::format("field of {}", name)),
                     .written = {&writtenInto(field)}};
  for (const Field& member : field.fields) {
    object.members.push_back(
        {member.name, member.hidden && !showsHidden
                          ? Shape::absent(R"(is hidden, so it is there only where "select" names it)")
                          : ofField(member, fmt::format("{}.{}", name, member.name), showsHidden)});
  }
  return object;
}

Shape DocumentShapes::ofField(const Field& field, std::string_view name, bool showsHidden) {
  Shape shape = field.fields.empty() ? Shape() : Shape::objectOf(membersOf(field, name, showsHidden));
  shape.types = field.required && !field.hasReadRule ? typesOf(field.type).without(types::nothing)
                                                     : typesOf(field.type) | types::nothing;
  shape.format = field.type == FieldType::datetime ? "date-time" : std::string_view(field.formatName);
  if (field.allowedValues.isArray() && !field.hasSecretRule && field.type != FieldType::datetime) {
    const std::span<const Value> allowed = field.allowedValues.items();
    shape.values = std::make_shared<const std::vector<Value>>(allowed.begin(), allowed.end());
    shape.isEnum = true;
  }
  if (field.items) {
    shape.items =
        std::make_shared<const Shape>(ofField(*field.items, name, showsHidden).without(types::nothing));
  }
  return shape;
}

const Shape& DocumentShapes::document(const Collection& collection, bool showsHidden) {
  const auto [entry, isNew] = documents_.try_emplace({&collection, showsHidden});
  if (!isNew) {
    return entry->second;
  }
  ObjectShape object = membersOf(collection.document, collection.name, showsHidden);
  const Shape* key = object.find(collection.key.text());
  object.set(collection.key.text(), keyOf(collection, key == nullptr ? Shape() : *key));
  for (const Relation& relation : collection.relations) {
    if (object.find(relation.name) == nullptr && !Path::ofKey(relation.name).covers(relation.from)) {
      object.set(relation.name,
                 Shape::absent(
                     showsHidden ? "is a relation, which is ignored here; only a document's own fields count"
                                 : R"(is a relation, so it is there only where "include" names it)"));
    }
  }
  object.isClosed = !collection.additionalFields;
  object.document = showsHidden ? nullptr : &collection;
  entry->second = Shape::objectOf(std::move(object));
  return entry->second;
}

}  // namespace deck
