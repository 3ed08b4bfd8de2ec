#include "operators/expr/own_operators.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <cstring>

#include "core/values/builders.hpp"
#include "core/values/compare.hpp"
#include "operators/compiler/call.hpp"
#include "operators/compiler/checks/comparisons.hpp"
#include "operators/compiler/checks/names.hpp"
#include "operators/standard/loop.hpp"

namespace deck::expr {
namespace {

using namespace syntax;

constexpr TypeSet collection = types::array | types::object | types::nothing;

/// The two operands, which have to be of those types.
std::array<Expression, 2> operandsOf(Call& call, TypeSet first, TypeSet second) {
  const std::vector<Node> nodes = call.argument().items();
  return {call.compiler().expression(nodes[0], expression(first),
                                     fmt::format("the first operand of {}", call.name())),
          call.compiler().expression(nodes[1], expression(second),
                                     fmt::format("the second operand of {}", call.name()))};
}

void checkMembership(Call& call, std::size_t itemPosition, const Shape& item, const Shape& list) {
  if (list.properTypes() == types::array) {
    checkEquality(call.compiler(), {expressionName(call.argument().items()[itemPosition]), item},
                  {"an item of the list", list.item()}, call.place());
  }
}

Expression buildIn(Call& call) {
  const auto [item, whole] = operandsOf(call, types::any, collection);
  checkMembership(call, 0, item.shape(), whole.shape());
  return call.make([item = item, whole = whole](Context& context) -> Result<Value> {
    DECK_TRY(const Value wanted, item(context));
    DECK_TRY(const Value among, whole(context));
    return Value::boolean(among.isObject() ? wanted.isString() && !among.get(wanted.asString()).isMissing()
                                           : holds(among, wanted));
  });
}

bool holdsText(std::string_view text, std::string_view part) {
  // Unlike find(), memmem() takes linear time.
  return part.empty() ||
         (!text.empty() && memmem(text.data(), text.size(), part.data(), part.size()) != nullptr);
}

Expression buildContains(Call& call) {
  const auto [whole, part] = operandsOf(call, types::string | types::array | types::nothing, types::any);
  checkMembership(call, 1, part.shape(), whole.shape());
  return call.make([whole = whole, part = part](Context& context) -> Result<Value> {
    DECK_TRY(const Value among, whole(context));
    DECK_TRY(const Value wanted, part(context));
    return Value::boolean(among.isString()
                              ? wanted.isString() && holdsText(among.asString(), wanted.asString())
                              : holds(among, wanted));
  });
}

Expression buildAffix(Call& call) {
  const auto [whole, part] = operandsOf(call, types::string | types::nothing, types::string | types::nothing);
  return call.make([whole = whole, part = part,
                    isPrefix = call.name() == "startsWith"](Context& context) -> Result<Value> {
    DECK_TRY(const Value text, whole(context));
    DECK_TRY(const Value affix, part(context));
    if (text.isNothing() || affix.isNothing()) {
      return Value::boolean(false);
    }
    return Value::boolean(isPrefix ? text.asString().starts_with(affix.asString())
                                   : text.asString().ends_with(affix.asString()));
  });
}

Expression buildHas(Call& call) {
  const Expression part = call.compiler().tested(call.argument());
  return call.make(part.shape().isAbsent() ? Shape::ofFlag(false) : call.plainShape(),
                   [part](Context& context) -> Result<Value> {
                     DECK_TRY(const Value value, part(context));
                     return Value::boolean(!value.isMissing());
                   });
}

/// Counts the items whose body has the `sought` truth, up to `enough`, and compares that with `wanted`.
auto counting(bool sought, int enough, int wanted) {
  return [=](Call& call) {
    return call.make(
        [=, loop = Loop(call, "where", Loop::Body::condition)](Context& context) -> Result<Value> {
          DECK_TRY(const Value array, loop.items(context));
          int count = 0;
          DECK_CHECK(loop.run(context, array, [&](Value /*item*/, Value outcome) {
            count += outcome.isTruthy() == sought ? 1 : 0;
            return count < enough;
          }));
          return Value::boolean(count == wanted);
        });
  };
}

Result<Value> itemsOrKeys(Arena& arena, Value whole) {
  if (!whole.isObject()) {
    return whole;
  }
  ArrayBuilder keys(arena, whole.members().size());
  for (const Member& member : whole.members()) {
    keys.add(Value::string(member.key));
  }
  return keys.finish();
}

Shape shapeOfItems(const Shape& whole) {
  if (!whole.types.includes(types::object)) {
    return whole;
  }
  return either(whole.without(types::object),
                Shape::arrayOf({.types = types::string, .isFromRequest = whole.isFromRequest}));
}

Result<Value> truncated(Arena& /*arena*/, Value number) {
  return number.type() == Type::real ? Value::number(std::trunc(number.asDouble())) : number;
}

/// CEL also reads the first letter alone.
Result<Value> spellLetter(Arena& /*arena*/, Value value) {
  const bool isLetter = value.isString() && (value.asString() == "t" || value.asString() == "f");
  return isLetter ? Value::boolean(value.asString() == "t") : value;
}

std::vector<OperatorDefinition> definitions() {
  const auto test = [](std::string_view name, Syntax argument, std::function<Expression(Call&)> build) {
    return OperatorDefinition{
        .name = name, .argument = std::move(argument), .gives = types::boolean, .build = std::move(build)};
  };
  const Syntax loop = loopSyntax({required("where", expression(), "")});
  return {
      {.name = "+",
       .argument = listOf(expression()),
       .gives = types::number | types::string | types::array,
       .build = buildPlus},
      test("in", pair(), buildIn),
      test("contains", pair(), buildContains),
      test("startsWith", pair(), buildAffix),
      test("endsWith", pair(), buildAffix),
      test("has", expression(), buildHas),
      test("all", loop, counting(false, 1, 0)),
      test("exists", loop, counting(true, 1, 1)),
      test("exists_one", loop, counting(true, 2, 1)),
      {.name = "items", .argument = expression(), .build = mapping(itemsOrKeys, shapeOfItems)},
      {.name = "int",
       .argument = expression(),
       .gives = types::number | types::nothing,
       .build = mapping(truncated)},
      {.name = "bool", .argument = expression(), .build = mapping(spellLetter)},
      {.name = "mistake", .argument = expression(), .build = mapping([](Arena&, Value) -> Result<Value> {
                                                      return executionError("the config has a mistake");
                                                    })},
  };
}

}  // namespace

const OperatorDefinition& ownOperator(std::string_view name) {
  static const std::vector<OperatorDefinition> all = definitions();
  return *std::ranges::find(all, name, &OperatorDefinition::name);
}

}  // namespace deck::expr
