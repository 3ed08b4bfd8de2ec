#include <algorithm>

#include "core/values/compare.hpp"
#include "operators/compiler/branches.hpp"
#include "operators/compiler/call.hpp"
#include "operators/compiler/checks/comparisons.hpp"
#include "operators/compiler/checks/names.hpp"
#include "operators/families.hpp"

namespace deck {
namespace {

using namespace syntax;

/// The two operands of a comparison.
struct Operands {
  explicit Operands(const Call& call) : nodes(call.argument().items()) {
    nodes.resize(2);
    for (Node& node : nodes) {
      node = call.compiler().expanded(node);
    }
  }

  Term term(std::size_t position, const Expression& compiled) const {
    return {expressionName(nodes[position]), compiled.shape()};
  }

  std::vector<Node> nodes;
};

Shape shapeOfTest(const Call& call, std::optional<bool> outcome) {
  return outcome ? Shape::ofFlag(outcome) : call.plainShape();
}

std::optional<bool> opposite(std::optional<bool> outcome) {
  return outcome ? std::optional(!*outcome) : std::nullopt;
}

Expression buildEquality(Call& call) {
  const Operands operands(call);
  const auto compile = [&](const Node& operand, const Node& other) {
    return other.value().isNull() ? call.compiler().tested(operand) : call.compiler().expression(operand);
  };
  const Expression left = compile(operands.nodes[0], operands.nodes[1]);
  const Expression right = compile(operands.nodes[1], operands.nodes[0]);
  const bool wanted = call.name() == "$eq";
  const std::optional<bool> areEqual =
      checkEquality(call.compiler(), operands.term(0, left), operands.term(1, right), call.place());
  return call.make(shapeOfTest(call, wanted ? areEqual : opposite(areEqual)),
                   [left, right, wanted](Context& context) -> Result<Value> {
                     DECK_TRY(const Value first, left(context));
                     DECK_TRY(const Value second, right(context));
                     return Value::boolean(operandsEqual(left, first, right, second) == wanted);
                   });
}

auto ordering(bool (*accepts)(std::partial_ordering)) {
  return [accepts](Call& call) {
    const Operands operands(call);
    const Expression left = call.compiler().expression(operands.nodes[0]);
    const Expression right = call.compiler().expression(operands.nodes[1]);
    call.compiler().doubt(
        {call.place(), "order"},
        whyNeverOrdered(call.compiler(), call.name(), operands.term(0, left), operands.term(1, right)));
    const Value lower = left.shape().single();
    const Value upper = right.shape().single();
    const bool isKnown = !lower.isMissing() && !upper.isMissing();
    return call.make(
        shapeOfTest(call, isKnown ? std::optional(accepts(compareLike(lower, upper))) : std::nullopt),
        [left, right, accepts](Context& context) -> Result<Value> {
          DECK_TRY(const Value first, left(context));
          DECK_TRY(const Value second, right(context));
          return Value::boolean(accepts(compareLike(first, second)));
        });
  };
}

Expression buildIn(Call& call) {
  const Operands operands(call);
  const Expression item = call.compiler().expression(operands.nodes[0]);
  const Expression list = call.compiler().expression(
      operands.nodes[1], expression(types::array | types::nothing), "the second operand of $in");
  const Shape listed = list.shape();
  const std::optional<bool> isAnyItem = checkEquality(call.compiler(), operands.term(0, item),
                                                      {"an item of the list", listed.item()}, call.place());
  const bool isKnown = list.isConstant() && listed.item().values && !item.shape().single().isMissing();
  std::optional<bool> outcome = isAnyItem == false ? isAnyItem : std::nullopt;
  if (isKnown) {
    outcome = holds(list.constant(), item.shape().single());
  }
  return call.make(shapeOfTest(call, outcome), [item, list](Context& context) -> Result<Value> {
    DECK_TRY(const Value wanted, item(context));
    DECK_TRY(const Value items, list(context));
    return Value::boolean(holds(items, wanted));
  });
}

Expression buildJunction(Call& call) {
  const bool decisive = call.name() == "$or";
  std::vector<Expression> operands;
  std::optional<bool> outcome = !decisive;
  for (const Node& node : call.argument().items()) {
    std::optional<Compiler::Branch> branch;
    if (!operands.empty()) {
      branch.emplace(call.compiler(), outcome != decisive);
    }
    operands.push_back(call.compiler().condition(node));
    if (const std::optional<bool> truth = operands.back().shape().truth();
        outcome != decisive && truth != !decisive) {
      outcome = truth;
    }
  }
  // An operand that is constant has had its warning.
  const bool isWarnedOf = std::ranges::any_of(
      operands, [](const Expression& operand) { return operand.shape().literals != nullptr; });
  return call.make(shapeOfTest(call, isWarnedOf ? std::nullopt : outcome),
                   [operands, decisive](Context& context) -> Result<Value> {
                     for (const Expression& operand : operands) {
                       DECK_TRY(const Value value, operand(context));
                       if (value.isTruthy() == decisive) {
                         return Value::boolean(decisive);
                       }
                     }
                     return Value::boolean(!decisive);
                   });
}

Expression buildNot(Call& call) {
  const Expression operand = call.compiler().condition(call.argument());
  const Shape given = operand.shape();
  return call.make(shapeOfTest(call, given.literals ? std::nullopt : opposite(given.truth())),
                   [operand](Context& context) -> Result<Value> {
                     DECK_TRY(const Value value, operand(context));
                     return Value::boolean(!value.isTruthy());
                   });
}

Expression buildExists(Call& call) {
  const Expression operand = call.compiler().tested(call.argument());
  const Shape given = operand.shape();
  call.compiler().doubt({call.place(), "presence"}, whyAlwaysThere({expressionName(call.argument()), given}));
  std::optional<bool> outcome;
  if (given.properTypes() == TypeSet() || (given.values && !given.types.overlaps(types::nothing))) {
    outcome = given.properTypes() != TypeSet();
  }
  return call.make(shapeOfTest(call, outcome), [operand](Context& context) -> Result<Value> {
    DECK_TRY(const Value value, operand(context));
    return Value::boolean(!value.isNothing());
  });
}

Expression buildCoalesce(Call& call) {
  std::vector<Expression> operands;
  Shape shape{Type::missing};
  for (const Node& node : call.argument().items()) {
    std::optional<Compiler::Branch> branch;
    if (!operands.empty()) {
      branch.emplace(call.compiler());
    }
    operands.push_back(call.compiler().withFallback(node));
    shape = either(shape.without(types::nothing), operands.back().shape());
  }
  return call.make(shape, [operands](Context& context) -> Result<Value> {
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
          expression(), R"({"$not": ""})", buildNot);
  addTest("$exists", "Whether the value is neither missing nor null.", expression(), R"({"$exists": 0})",
          buildExists);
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
