#include "operators/compiler/shapes/shape.hpp"

#include <algorithm>

#include "core/values/compare.hpp"
#include "core/values/path.hpp"

namespace deck {
namespace {

constexpr std::size_t heaviestShape = 4000;
constexpr std::size_t deepestShape = 24;

std::size_t weightOf(const Shape& shape) {
  return 1 + (shape.object ? shape.object->weight : 0) + (shape.items ? weightOf(*shape.items) : 0);
}

std::size_t depthOf(const Shape& shape) {
  return 1 + std::max(shape.object ? shape.object->depth : 0, shape.items ? depthOf(*shape.items) : 0);
}

void dropDetails(Shape& shape) {
  shape.object = nullptr;
  shape.items = nullptr;
}

void measure(ObjectShape& object) {
  object.weight = weightOf(object.others);
  object.depth = depthOf(object.others);
  for (const NamedShape& member : object.members) {
    object.weight += weightOf(member.shape);
    object.depth = std::max(object.depth, depthOf(member.shape));
  }
}

/// What a step leads to where the shape is an object.
Shape memberOf(const Shape& owner, std::string_view name) {
  if (!owner.object) {
    return owner.opaqueAt(name);
  }
  if (const Shape* member = owner.object->find(name)) {
    return *member;
  }
  if (owner.object->isClosed && owner.object->written.empty()) {
    return {Type::missing};
  }
  Shape other = owner.object->others;
  other.isFromRequest = other.isFromRequest || owner.isFromRequest;
  other.origins = owner.origins ? owner.opaqueAt(name).origins : other.origins;
  return other.orMissing();
}

template <class T>
bool pointToEqual(const std::shared_ptr<const T>& left, const std::shared_ptr<const T>& right) {
  return left == right || (left && right && *left == *right);
}

}  // namespace

Shape Shape::of(const Node& data) {
  const Value value = data.value();
  Shape shape{value.type() == Type::real ? types::number : value.type()};
  if (data.isFromEnv()) {
    return value.isNothing() ? Shape{types::null | types::string} : shape;
  }
  if (value.isScalar()) {
    shape.values = shape.literals = std::make_shared<const std::vector<Value>>(1, value);
  } else if (value.isArray()) {
    Shape item = never();
    for (const Node& part : data.items()) {
      item = either(item, of(part));
    }
    shape = arrayOf(item);
    shape.isFilled = value.isTruthy();
  } else if (value.isObject()) {
    std::vector<NamedShape> members;
    for (const Node& member : data.members()) {
      members.push_back({member.key(), of(member)});
    }
    shape = closedObject(std::move(members));
  }
  return shape;
}

Shape Shape::ofFlag(std::optional<bool> flag) {
  return flag ? of(Node(Value::boolean(*flag))).passedOn() : Shape{types::boolean};
}

Shape Shape::oneOf(std::initializer_list<std::string_view> words) {
  auto values = std::make_shared<std::vector<Value>>();
  for (const std::string_view word : words) {
    values->push_back(Value::string(word));
  }
  return {.types = types::string, .values = values, .isEnum = true};
}

Shape Shape::absent(std::string_view why) {
  return {.types = Type::missing, .whyAbsent = why};
}

Shape Shape::arrayOf(Shape item) {
  if (depthOf(item) > deepestShape) {
    dropDetails(item);
  }
  Shape array{.types = types::array, .isFromRequest = item.isFromRequest};
  array.items = std::make_shared<const Shape>(item.orNull());
  return array;
}

Shape Shape::objectOf(ObjectShape object) {
  Shape shape{types::object};
  measure(object);
  const bool isTooLarge = object.weight > heaviestShape || object.depth > deepestShape;
  for (NamedShape& member : object.members) {
    shape.isFromRequest = shape.isFromRequest || member.shape.isFromRequest;
    if (isTooLarge) {
      dropDetails(member.shape);
    }
  }
  if (isTooLarge) {
    dropDetails(object.others);
    measure(object);
  }
  shape.object = std::make_shared<const ObjectShape>(std::move(object));
  return shape;
}

Shape Shape::closedObject(std::vector<NamedShape> members) {
  return objectOf({.members = std::move(members), .isClosed = true});
}

Shape Shape::at(std::string_view step) const {
  Shape found = types.includes(types::object) ? memberOf(*this, step) : never();
  bool mayLack = types.overlaps(types::nothing | types::scalar);
  if (types.includes(types::array)) {
    if (step == "length") {
      found = either(found, {.types = types::integer, .isFromRequest = isFromRequest});
    } else if (Path::Step(step).index) {
      found = either(found, items ? *items : opaqueAt(step));
    }
    mayLack = mayLack || (step != "length" && !(isFilled && step == "0"));
  }
  return mayLack ? found.orMissing() : found;
}

Shape Shape::item() const {
  if (!types.includes(types::array)) {
    return never();
  }
  return items ? *items : opaqueAt("*").without(Type::missing);
}

Shape Shape::anyMember() const {
  if (!types.includes(types::object)) {
    return never();
  }
  Shape any = memberOf(*this, "*");
  for (const NamedShape& member : object ? std::span(object->members) : std::span<const NamedShape>()) {
    any = either(any, member.shape);
  }
  return any.without(Type::missing);
}

Shape Shape::opaque() const {
  return {.isFromRequest = isFromRequest, .origins = origins};
}

Shape Shape::opaqueAt(std::string_view step) const {
  Shape part{.isFromRequest = isFromRequest};
  if (origins) {
    auto further = std::make_shared<std::vector<std::string>>(*origins);
    for (std::string& origin : *further) {
      origin.append(".").append(step);
    }
    part.origins = std::move(further);
  }
  return part;
}

Shape Shape::without(TypeSet excluded) const {
  Shape narrowed = *this;
  narrowed.types = types.without(excluded);
  return narrowed;
}

Shape Shape::orMissing() const {
  Shape widened = *this;
  widened.types = types | Type::missing;
  return widened;
}

Shape Shape::orNull() const {
  Shape present = without(Type::missing);
  present.types = types.includes(Type::missing) ? present.types | types::null : types;
  return present;
}

Shape Shape::withObject(ObjectShape replacement) const {
  replacement.document = nullptr;
  const Shape made = objectOf(std::move(replacement));
  Shape changed = *this;
  changed.object = made.object;
  changed.isFromRequest = isFromRequest || made.isFromRequest;
  changed.response = {};
  return changed;
}

Shape Shape::passedOn() const {
  Shape seen = *this;
  seen.literals = nullptr;
  if (items && items->literals) {
    seen.items = std::make_shared<const Shape>(items->passedOn());
  }
  return seen;
}

Value Shape::single() const {
  return values && values->size() == 1 && !types.overlaps(types::nothing) ? values->front() : Value();
}

std::optional<bool> Shape::truth() const {
  if (types::nothing.includes(types)) {
    return types == TypeSet() ? std::nullopt : std::optional(false);
  }
  if (values && std::ranges::none_of(*values, &Value::isTruthy)) {
    return false;
  }
  if (values && !types.overlaps(types::nothing) && std::ranges::all_of(*values, &Value::isTruthy)) {
    return true;
  }
  return std::nullopt;
}

bool Shape::operator==(const Shape& other) const {
  const auto plainFacts = [](const Shape& shape) {
    return std::tuple(shape.types, shape.isAssumed, shape.isEnum, shape.isFilled, shape.isResultList,
                      shape.format, shape.whyAbsent, shape.response.place.file, shape.response.place.offset,
                      shape.response.isMixed, shape.isFromRequest);
  };
  const auto areEqual = [](const Values& left, const Values& right) {
    return left == right || (left && right && std::ranges::equal(*left, *right, equal));
  };
  return plainFacts(*this) == plainFacts(other) && areEqual(values, other.values) &&
         areEqual(literals, other.literals) && pointToEqual(origins, other.origins) &&
         pointToEqual(items, other.items) && pointToEqual(object, other.object);
}

const Shape* ObjectShape::find(std::string_view name) const {
  const auto found = std::ranges::find(members, name, &NamedShape::name);
  return found == members.end() ? nullptr : &found->shape;
}

void ObjectShape::set(std::string_view name, Shape member) {
  if (const auto known = std::ranges::find(members, name, &NamedShape::name); known != members.end()) {
    known->shape = std::move(member);
  } else {
    members.push_back({name, std::move(member)});
  }
}

std::vector<std::string_view> ObjectShape::names() const {
  std::vector<std::string_view> all(members.size());
  std::ranges::transform(members, all.begin(), &NamedShape::name);
  return all;
}

}  // namespace deck
