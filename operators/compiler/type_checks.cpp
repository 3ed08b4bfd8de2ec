#include "operators/compiler/type_checks.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "operators/compiler/checks/comparisons.hpp"
#include "operators/compiler/checks/names.hpp"
#include "operators/compiler/shapes/request.hpp"

namespace deck {
namespace {

/// What one value has to be.
struct Demand {
  std::string name;
  TypeSet types;
  bool isInput;

  Error refuse(Context& context, const Shape& shape, Value value) const {
    const std::string problem =
        fmt::format("must be {}, not {}", types.describe(), TypeSet(value.type()).describe());
    if (isInput) {
      return fieldError(name.starts_with('"') ? name.substr(1, name.size() - 2) : name, problem);
    }
    return blame(context, shape, value, problem, executionError(fmt::format("{} {}", name, problem)));
  }

  void check(Compiler& compiler, const Term& given, Place place) const {
    const std::string warning =
        mayBe(given.shape, types)
            ? ""
            : fmt::format("{} must be {}, but {}{}", name, types.describe(), describe(given),
                          conversionHint(compiler, given.shape, types));
    compiler.doubt({place, name}, warning);
    if ((isInput || given.shape.origins) && !types.includes(given.shape.types)) {
      compiler.effects().errors.insert(ErrorKind::validation);
    }
  }
};

}  // namespace

Error blame(Context& context, const Shape& shape, Value value, std::string_view problem, Error own) {
  const std::optional<std::string> part = findInRequest(context, shape, value);
  return part ? fieldError(*part, problem) : std::move(own);
}

std::optional<Expression> withTypes(Compiler& compiler, const Expression& unchecked, const Node& node,
                                    const Syntax& syntax, std::string_view name) {
  const TypeSet wantedItems = syntax.each ? syntax.each->types : types::any;
  if (!syntax.types.overlaps(unchecked.gives())) {
    compiler.diagnostics().error(
        node.place(),
        fmt::format("{} must be {}, not {}", name, syntax.types.describe(), unchecked.gives().describe()));
    return std::nullopt;
  }
  const auto isWanted = [&](Value item) { return wantedItems.includes(item.type()); };
  const bool itemsFit =
      wantedItems == types::any ||
      (unchecked.isConstant() && std::ranges::all_of(unchecked.constant().items(), isWanted));
  if (syntax.types.includes(unchecked.gives()) && itemsFit) {
    return unchecked;
  }
  const Demand whole{std::string(name), syntax.types, syntax.isInput};
  const Demand each{wantedItems == types::any ? "" : fmt::format("each item of {}", name), wantedItems,
                    syntax.isInput};
  const Shape given = unchecked.shape();
  whole.check(compiler, {expressionName(node), given}, node.place());
  if (wantedItems != types::any) {
    each.check(compiler, {"an item of " + expressionName(node), given.item()}, node.place());
  }
  const Expression checked = makeExpression(compiler.arena(), [=](Context& context) -> Result<Value> {
    DECK_TRY(const Value value, unchecked(context));
    if (!whole.types.includes(value.type())) {
      return whole.refuse(context, unchecked.shape(), value);
    }
    for (const Value item : each.types == types::any ? std::span<const Value>() : value.items()) {
      if (!each.types.includes(item.type())) {
        return each.refuse(context, unchecked.shape().item(), item);
      }
    }
    return value;
  });
  const bool mayPass = given.types.overlaps(syntax.types) && mayBe(given, syntax.types);
  return checked.withShape(compiler.arena(),
                           mayPass ? given.without(types::any.without(syntax.types)) : Shape{syntax.types});
}

}  // namespace deck
