#include "core/values/compare.hpp"
#include "operators/compiler/branches.hpp"
#include "operators/compiler/call.hpp"
#include "operators/families.hpp"

namespace deck {
namespace {

using namespace syntax;

Expression buildEquality(Call& call) {
  const std::vector<Expression> operands = call.operands();
  return call.make([left = operands[0], right = operands[1],
                    wanted = call.name() == "$eq"](Context& context) -> Result<Value> {
    DECK_TRY(const Value first, left(context));
    DECK_TRY(const Value second, right(context));
    return Value::boolean(operandsEqual(left, first, right, second) == wanted);
  });
}

auto ordering(bool (*accepts)(std::partial_ordering)) {
  return [accepts](Call& call) {
    const std::vector<Expression> operands = call.operands();
    return call.make([left = operands[0], right = operands[1], accepts](Context& context) -> Result<Value> {
      DECK_TRY(const Value first, left(context));
      DECK_TRY(const Value second, right(context));
      return Value::boolean(accepts(compareLike(first, second)));
    });
  };
}

Expression buildIn(Call& call) {
  std::vector<Node> nodes = call.argument().items();
  nodes.resize(2);
  const Expression item = call.compiler().expression(nodes[0]);
  const Expression list = call.compiler().expression(nodes[1], expression(types::array | types::nothing),
                                                     "the second operand of $in");
  return call.make([item, list](Context& context) -> Result<Value> {
    DECK_TRY(const Value wanted, item(context));
    DECK_TRY(const Value items, list(context));
    return Value::boolean(holds(items, wanted));
  });
}

Expression buildJunction(Call& call) {
  return call.make(
      [operands = call.operands(), decisive = call.name() == "$or"](Context& context) -> Result<Value> {
        for (const Expression& operand : operands) {
          DECK_TRY(const Value value, operand(context));
          if (value.isTruthy() == decisive) {
            return Value::boolean(decisive);
          }
        }
        return Value::boolean(!decisive);
      });
}

Expression buildCoalesce(Call& call) {
  return call.make([operands = call.operands()](Context& context) -> Result<Value> {
    Value value;
    for (auto operand = operands.begin(); operand != operands.end() && value.isNothing(); ++operand) {
      DECK_TRY(value, (*operand)(context));
    }
    return value;
  });
}

}  // namespace

void addLogicOperators(OperatorRegistry& registry) {
  const auto addTest = [&](std::string_view name, std::string_view summary, Syntax argument,
                           std::string_view example, std::function<Expression(Call&)> build) {
    registry.add("Logic",
                 {name, summary, std::move(argument), "", types::boolean, example, "true", std::move(build)});
  };
  addTest(
      "$eq",
      "Whether two values are equal, with no coercion and whatever their key order. Missing equals only a "
      "`null` that is written in the config, so two missing values are not equal.",
      pair(), R"({"$eq": [1, 1.0]})", buildEquality);
  addTest("$ne", "The opposite of `$eq`.", pair(), R"({"$ne": [1, "1"]})", buildEquality);
  addTest("$gt",
          "Whether the first is greater. Only two numbers or two strings (by code point) have an order; "
          "for any other pair this and the next three are false.",
          pair(), R"({"$gt": [10, 9]})", ordering(std::is_gt));
  addTest("$gte", "Whether the first is greater or equal.", pair(), R"({"$gte": ["b", "b"]})",
          ordering(std::is_gteq));
  addTest("$lt", "Whether the first is less.", pair(), R"({"$lt": ["10", "9"]})", ordering(std::is_lt));
  addTest("$lte", "Whether the first is less or equal.", pair(), R"({"$lte": [1.5, 2]})",
          ordering(std::is_lteq));
  addTest("$in", "Whether the array, second, holds the value. A missing or null array holds nothing.", pair(),
          R"({"$in": ["b", ["a", "b"]]})", buildIn);
  addTest("$and", "Whether all are true. It stops at the first that isn't.", listOf(expression()),
          R"({"$and": [1, "yes"]})", buildJunction);
  addTest("$or", "Whether any is true. It stops at the first that is.", listOf(expression()),
          R"({"$or": [0, [0]]})", buildJunction);
  addTest("$not", "Whether the value is false: missing, null, `false`, `0`, `\"\"`, `[]` or `{}`.",
          expression(), R"({"$not": ""})",
          mapping([](Arena&, Value value) -> Result<Value> { return Value::boolean(!value.isTruthy()); }));
  addTest("$exists", "Whether the value is neither missing nor null.", expression(), R"({"$exists": 0})",
          mapping([](Arena&, Value value) -> Result<Value> { return Value::boolean(!value.isNothing()); }));
  registry.add("Logic", {
                            .name = "$coalesce",
                            .summary = "The first value that is neither missing nor null, else the last. "
                                       "Later ones are not evaluated.",
                            .argument = listOf(expression()),
                            .example = R"({"$coalesce": [null, 0, 1]})",
                            .result = "0",
                            .build = buildCoalesce,
                        });
}

}  // namespace deck
