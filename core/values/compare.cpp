#include "core/values/compare.hpp"

#include <algorithm>
#include <vector>

namespace deck {
namespace {

int sortRank(Value value) {
  switch (value.type()) {
    case Type::missing:
    case Type::null:
      return 0;
    case Type::integer:
    case Type::real:
      return 1;
    case Type::string:
      return 2;
    case Type::object:
      return 3;
    case Type::array:
      return 4;
    case Type::boolean:
      break;
  }
  return value.asBoolean() ? 6 : 5;
}

// A real has a fraction, and so is small, or lies beyond every integer.
std::weak_ordering compareIntegerToReal(std::int64_t integer, double real) {
  constexpr double twoToThe63 = 9223372036854775808.0;
  const bool less = real >= twoToThe63 || static_cast<double>(integer) < real;
  return less ? std::weak_ordering::less : std::weak_ordering::greater;
}

std::weak_ordering compareNumbers(Value left, Value right) {
  if (left.isInteger()) {
    return right.isInteger() ? left.asInteger() <=> right.asInteger()
                             : compareIntegerToReal(left.asInteger(), right.asDouble());
  }
  if (right.isInteger()) {
    return 0 <=> compareIntegerToReal(right.asInteger(), left.asDouble());
  }
  return std::weak_order(left.asDouble(), right.asDouble());
}

std::vector<Member> sortedMembers(Value object) {
  std::vector<Member> members(object.members().begin(), object.members().end());
  std::ranges::sort(members, {}, &Member::key);
  return members;
}

std::weak_ordering compareMembers(const Member& left, const Member& right) {
  const std::weak_ordering byKey = left.key <=> right.key;
  return byKey != 0 ? byKey : compareFully(left.value, right.value);
}

}  // namespace

bool equal(Value left, Value right) {
  if (left.type() != right.type()) {
    return false;
  }
  if (left.isString()) {
    return left.asString() == right.asString();
  }
  if (left.isArray()) {
    return std::ranges::equal(left.items(), right.items(), equal);
  }
  if (left.isObject()) {
    const auto isShared = [&](const Member& member) { return equal(member.value, right.get(member.key)); };
    return left.members().size() == right.members().size() && std::ranges::all_of(left.members(), isShared);
  }
  return compareForSort(left, right) == 0;
}

std::partial_ordering compareLike(Value left, Value right) {
  if ((left.isNumber() && right.isNumber()) || (left.isString() && right.isString())) {
    return compareForSort(left, right);
  }
  return std::partial_ordering::unordered;
}

std::weak_ordering compareForSort(Value left, Value right) {
  if (left.isString() && right.isString()) {
    return left.asString() <=> right.asString();
  }
  if (left.isNumber() && right.isNumber()) {
    return compareNumbers(left, right);
  }
  return sortRank(left) <=> sortRank(right);
}

std::weak_ordering compareFully(Value left, Value right) {
  if (left.isArray() && right.isArray()) {
    return std::lexicographical_compare_three_way(left.items().begin(), left.items().end(),
                                                  right.items().begin(), right.items().end(), compareFully);
  }
  if (left.isObject() && right.isObject()) {
    const std::vector<Member> ours = sortedMembers(left);
    const std::vector<Member> theirs = sortedMembers(right);
    return std::lexicographical_compare_three_way(ours.begin(), ours.end(), theirs.begin(), theirs.end(),
                                                  compareMembers);
  }
  return compareForSort(left, right);
}

bool holds(Value array, Value item) {
  return std::ranges::any_of(array.items(), [&](Value held) { return equal(held, item); });
}

}  // namespace deck
