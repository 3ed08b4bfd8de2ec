#include "core/values/arithmetic.hpp"

#include <cmath>

namespace deck {
namespace {

Result<Value> finite(double number) {
  if (!std::isfinite(number)) {
    return executionError("the result is too large for a number");
  }
  return Value::number(number);
}

bool areIntegers(Value left, Value right) {
  return left.isInteger() && right.isInteger();
}

}  // namespace

Result<Value> add(Value left, Value right) {
  std::int64_t exact = 0;
  if (areIntegers(left, right) && !__builtin_add_overflow(left.asInteger(), right.asInteger(), &exact)) {
    return Value::integer(exact);
  }
  return finite(left.asDouble() + right.asDouble());
}

Result<Value> subtract(Value left, Value right) {
  std::int64_t exact = 0;
  if (areIntegers(left, right) && !__builtin_sub_overflow(left.asInteger(), right.asInteger(), &exact)) {
    return Value::integer(exact);
  }
  return finite(left.asDouble() - right.asDouble());
}

Result<Value> multiply(Value left, Value right) {
  std::int64_t exact = 0;
  if (areIntegers(left, right) && !__builtin_mul_overflow(left.asInteger(), right.asInteger(), &exact)) {
    return Value::integer(exact);
  }
  return finite(left.asDouble() * right.asDouble());
}

Result<Value> divide(Value left, Value right) {
  if (right.asDouble() == 0) {
    return executionError("division by zero");
  }
  // The processor traps when the lowest integer is divided by -1.
  if (right.asDouble() == -1) {
    return multiply(left, right);
  }
  if (areIntegers(left, right) && left.asInteger() % right.asInteger() == 0) {
    return Value::integer(left.asInteger() / right.asInteger());
  }
  return finite(left.asDouble() / right.asDouble());
}

Result<Value> remainder(Value left, Value right) {
  if (right.asDouble() == 0) {
    return executionError("division by zero");
  }
  if (areIntegers(left, right)) {
    return Value::integer(right.asInteger() == -1 ? 0 : left.asInteger() % right.asInteger());
  }
  return finite(std::fmod(left.asDouble(), right.asDouble()));
}

}  // namespace deck
