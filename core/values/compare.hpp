#pragma once

#include <compare>
#include <set>

#include "core/values/value.hpp"

namespace deck {

/// JSON equality: no coercion, and key order does not count. Missing equals only missing.
bool equal(Value left, Value right);

/// For `<` and its kin: two numbers exactly, two strings by code point, and any other pair unordered.
std::partial_ordering compareLike(Value left, Value right);

/// The order of a sort: null and missing, numbers, strings, objects, arrays, false, true.
/// Objects tie with each other, and so do arrays.
std::weak_ordering compareForSort(Value left, Value right);

/// The order of a sort, refined until only equal values tie (and null with missing).
std::weak_ordering compareFully(Value left, Value right);

struct ValueLess {
  bool operator()(Value left, Value right) const { return compareFully(left, right) < 0; }
};

/// Ordered rather than hashed, so that no choice of values makes it slow.
using ValueSet = std::set<Value, ValueLess>;

/// Whether one of the array's items equals `item`.
bool holds(Value array, Value item);

}  // namespace deck
