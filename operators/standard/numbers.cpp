#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/values/arithmetic.hpp"
#include "core/values/compare.hpp"
#include "core/values/json.hpp"
#include "core/values/number.hpp"
#include "operators/compiler/call.hpp"
#include "operators/families.hpp"

namespace deck {
namespace {

using namespace syntax;
using Operation = Result<Value> (*)(Value, Value);

Expression foldOperands(Call& call, Operation operation) {
  std::vector<Expression> operands;
  for (const Node& item : call.argument().items()) {
    operands.push_back(call.compiler().expression(
        item, expression(types::number), fmt::format("each item of the argument of {}", call.name())));
  }
  return call.make([operation, operands](Context& context) -> Result<Value> {
    DECK_TRY(Value result, operands.front()(context));
    for (const Expression& operand : std::span(operands).subspan(1)) {
      DECK_TRY(const Value number, operand(context));
      DECK_TRY(result, operation(result, number));
    }
    return result;
  });
}

/// Combines a list from left to right; an empty one gives `whenEmpty`.
auto folding(Operation operation, Value whenEmpty) {
  return [=](Call& call) {
    if (const Value written = call.argument().value();
        written.isArray() && written.isTruthy() && !call.argument().isFromEnv()) {
      return foldOperands(call, operation);
    }
    const Expression list = call.expression();
    Shape shape = call.plainShape();
    shape.types = whenEmpty.isNull() && !list.shape().isFilled ? shape.types | types::null : shape.types;
    return call.make(shape, [=](Context& context) -> Result<Value> {
      DECK_TRY(const Value numbers, list(context));
      if (numbers.items().empty()) {
        return whenEmpty;
      }
      Value result = numbers.items().front();
      for (const Value number : numbers.items().subspan(1)) {
        DECK_TRY(result, operation(result, number));
      }
      return result;
    });
  };
}

auto combining(Operation operation) {
  return [operation](Call& call) {
    const std::vector<Expression> operands = call.operands();
    return call.make([operation, left = operands[0], right = operands[1]](Context& context) -> Result<Value> {
      DECK_TRY(const Value first, left(context));
      DECK_TRY(const Value second, right(context));
      return operation(first, second);
    });
  };
}

Result<Value> smaller(Value left, Value right) {
  return compareLike(right, left) < 0 ? right : left;
}

Result<Value> larger(Value left, Value right) {
  return compareLike(right, left) > 0 ? right : left;
}

/// Moves the decimal point in the number's shortest text, where 1.005 is just that and not a bit less.
Value shifted(Value number, std::int64_t places) {
  const std::string text = toJson(number);
  const std::size_t mark = std::min(text.find('e'), text.size());
  const std::int64_t exponent = mark == text.size() ? 0 : parseNumber(text.substr(mark + 1)).asInteger();
  return parseNumber(fmt::format("{}e{}", text.substr(0, mark), exponent + places));
}

Result<Value> rounded(Value number, std::int64_t digits) {
  constexpr std::int64_t mostDigits = 400;
  digits = std::clamp(digits, -mostDigits, mostDigits);
  if (number.isNothing() || (number.isInteger() && digits >= 0)) {
    return number;
  }
  const Value scaled = shifted(number, digits);
  if (scaled.isMissing()) {
    return number;
  }
  const Value result = shifted(Value::number(std::round(scaled.asDouble())), -digits);
  return result.isMissing() ? Result<Value>(executionError("the result is too large for a number")) : result;
}

Expression buildRound(Call& call) {
  return call.make([value = call.expression("value"),
                    digits = call.expression("digits")](Context& context) -> Result<Value> {
    DECK_TRY(const Value number, value(context));
    DECK_TRY(const Value places, digits(context));
    return rounded(number, places.isNothing() ? 0 : places.asInteger());
  });
}

Result<Value> roundedDown(Arena& /*arena*/, Value number) {
  return number.type() == Type::real ? Value::number(std::floor(number.asDouble())) : number;
}

Result<Value> roundedUp(Arena& /*arena*/, Value number) {
  return number.type() == Type::real ? Value::number(std::ceil(number.asDouble())) : number;
}

}  // namespace

void addNumberOperators(OperatorRegistry& registry) {
  constexpr TypeSet numberOrNothing = types::number | types::nothing;
  const auto define = [&](std::string_view name, std::string_view summary, Syntax argument,
                          std::string_view example, std::string_view result,
                          std::function<Expression(Call&)> build) {
    registry.add("Numbers", {name, summary, std::move(argument), "", numberOrNothing, example, result,
                             std::move(build)});
  };
  const Syntax numbers = arrayExpression(types::number);
  define("$add", "The sum of an array, which may be computed. Integers stay exact while they fit 64 bits.",
         numbers, R"({"$add": [1, 2, 0.5]})", "3.5", folding(add, Value::integer(0)));
  define("$subtract", "The first less the second.", pair(types::number), R"({"$subtract": [5, 7]})", "-2",
         combining(subtract));
  define("$multiply", "The product of an array.", numbers, R"({"$multiply": [6, 7]})", "42",
         folding(multiply, Value::integer(1)));
  define("$divide", "The quotient. Division by zero is an `executionError`.", pair(types::number),
         R"({"$divide": [7, 2]})", "3.5", combining(divide));
  define("$mod", "The remainder, with the sign of the first.", pair(types::number), R"({"$mod": [7, 4]})",
         "3", combining(remainder));
  define("$min", "The smallest of an array, or null where it is empty.", numbers, R"({"$min": [3, 1, 2]})",
         "1", folding(smaller, Value::null()));
  define("$max", "The largest of an array, or null where it is empty.", numbers, R"({"$max": [3, 1, 2]})",
         "3", folding(larger, Value::null()));
  registry.add(
      "Numbers",
      {
          .name = "$round",
          .summary = "The nearest number, with halves going away from zero. Missing and null pass through.",
          .argument = object({
              required("value", expression(numberOrNothing), "The number."),
              optional("digits", expression(types::integer),
                       "Decimal places; 0 by default, and negative for tens and so on."),
          }),
          .shorthand = "value",
          .gives = numberOrNothing,
          .example = R"({"$round": {"value": 1.005, "digits": 2}})",
          .result = "1.01",
          .build = buildRound,
      });
  define("$floor", "The number rounded down. Missing and null pass through.", expression(numberOrNothing),
         R"({"$floor": -1.5})", "-2", mapping(roundedDown));
  define("$ceil", "The number rounded up. Missing and null pass through.", expression(numberOrNothing),
         R"({"$ceil": 1.2})", "2", mapping(roundedUp));
}

}  // namespace deck
