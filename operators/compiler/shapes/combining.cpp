#include <algorithm>

#include "core/function_ref.hpp"
#include "core/values/compare.hpp"
#include "operators/compiler/shapes/shape.hpp"

namespace deck {
namespace {

using Origins = decltype(Shape::origins);

/// Null where they are too many to follow.
Shape::Values united(const Shape::Values& left, const Shape::Values& right) {
  constexpr std::size_t mostValues = 64;
  if (!left || !right || left == right) {
    return left ? left : right;
  }
  if (left->size() + right->size() > mostValues) {
    return nullptr;
  }
  auto all = std::make_shared<std::vector<Value>>(*left);
  for (const Value value : *right) {
    if (std::ranges::none_of(*left, [&](Value known) { return equal(known, value); })) {
      all->push_back(value);
    }
  }
  return all;
}

Origins united(const Origins& left, const Origins& right) {
  constexpr std::size_t mostOrigins = 32;
  if (!left || !right || left == right) {
    return left ? left : right;
  }
  auto all = std::make_shared<std::vector<std::string>>(*left);
  for (const std::string& origin : *right) {
    if (all->size() < mostOrigins && std::ranges::count(*left, origin) == 0) {
      all->push_back(origin);
    }
  }
  return all;
}

/// The names of two objects, each with the shape that `combine` gives for it.
ObjectShape combined(const ObjectShape& left, const ObjectShape& right,
                     FunctionRef<Shape(std::string_view)> combine) {
  ObjectShape both{.isClosed = left.isClosed && right.isClosed,
                   .kindOfMember = left.kindOfMember.empty() ? right.kindOfMember : left.kindOfMember,
                   .written = left.written};
  for (const NamedShape& member : left.members) {
    both.members.push_back({member.name, combine(member.name)});
  }
  for (const NamedShape& member : right.members) {
    if (left.find(member.name) == nullptr) {
      both.members.push_back({member.name, combine(member.name)});
    }
  }
  for (WrittenNames* names : right.written) {
    if (std::ranges::count(left.written, names) == 0) {
      both.written.push_back(names);
    }
  }
  return both;
}

Shape asObject(Shape shape) {
  shape.types = types::object;
  return shape;
}

std::shared_ptr<const ObjectShape> eitherObject(const Shape& left, const Shape& right) {
  constexpr std::size_t mostMembers = 500;
  if (!left.types.includes(types::object) || left.object == right.object) {
    return right.object;
  }
  if (!right.types.includes(types::object)) {
    return left.object;
  }
  if (!left.object || !right.object ||
      left.object->members.size() + right.object->members.size() > mostMembers) {
    return nullptr;
  }
  const Shape first = asObject(left);
  const Shape second = asObject(right);
  const auto eitherMember = [&](std::string_view name) { return either(first.at(name), second.at(name)); };
  return Shape::objectOf(combined(*left.object, *right.object, eitherMember)).object;
}

void uniteValues(const Shape& left, const Shape& right, Shape& joined) {
  joined.isAssumed = left.isAssumed || right.isAssumed;
  joined.values = left.values && right.values ? united(left.values, right.values) : nullptr;
  joined.literals = united(left.literals, right.literals);
  joined.isEnum = joined.values && left.isEnum && right.isEnum;
  joined.format = left.format == right.format ? left.format : "";
  joined.response = left.response.isRefusal || !right.response.place ? left.response : right.response;
  joined.response.isMixed = joined.response.place && (left.response.isMixed || right.response.isMixed ||
                                                      !left.response.place || !right.response.place);
  joined.object = eitherObject(left, right);
  if (left.items || right.items) {
    joined.items = std::make_shared<const Shape>(either(left.item(), right.item()));
  }
  joined.isFilled = left.isFilled && right.isFilled;
  joined.isResultList = left.isResultList && right.isResultList;
}

}  // namespace

Shape either(const Shape& left, const Shape& right) {
  Shape joined;
  if (left.properTypes() != TypeSet() && right.properTypes() != TypeSet()) {
    uniteValues(left, right, joined);
  } else {
    joined = left.properTypes() != TypeSet() || (right.properTypes() == TypeSet() && !left.whyAbsent.empty())
                 ? left
                 : right;
  }
  joined.types = left.types | right.types;
  joined.isFromRequest = left.isFromRequest || right.isFromRequest;
  joined.origins = united(left.origins, right.origins);
  return joined;
}

Shape mergedShape(const Shape& earlier, const Shape& later) {
  const auto partOf = [](const Shape& side) {
    if (!side.types.includes(types::object)) {
      return Shape::closedObject({});
    }
    Shape part = side.without(types::scalar | types::array);
    return side.object ? part : part.withObject({});
  };
  const Shape first = partOf(earlier);
  const Shape second = partOf(later);
  Shape whole = Shape::objectOf(combined(*first.object, *second.object, [&](std::string_view name) {
    Shape winner = second.at(name);
    if (!winner.types.includes(Type::missing)) {
      return winner;
    }
    return either(first.at(name), winner.without(Type::missing));
  }));
  whole.isFromRequest = first.isFromRequest || second.isFromRequest;
  whole.origins = united(first.origins, second.origins);
  return whole;
}

}  // namespace deck
