#pragma once

#include "core/result.hpp"
#include "core/values/value.hpp"

namespace deck {

// Each takes two numbers, and gives an integer while the exact answer is one that fits. Division by
// zero and overflow to infinity are execution errors.

Result<Value> add(Value left, Value right);
Result<Value> subtract(Value left, Value right);
Result<Value> multiply(Value left, Value right);
Result<Value> divide(Value left, Value right);
/// The remainder has the sign of `left`.
Result<Value> remainder(Value left, Value right);

}  // namespace deck
