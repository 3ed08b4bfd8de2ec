#include <fmt/core.h>

#include "core/tasks/memory.hpp"
#include "core/values/arithmetic.hpp"
#include "core/values/builders.hpp"
#include "operators/compiler/call.hpp"
#include "operators/compiler/checks/comparisons.hpp"
#include "operators/compiler/checks/names.hpp"
#include "operators/compiler/type_checks.hpp"
#include "operators/expr/own_operators.hpp"

namespace deck::expr {
namespace {

constexpr TypeSet addable = types::number | types::string | types::array;

/// The types that go with these in a sum.
TypeSet kinOf(TypeSet given) {
  return (given.overlaps(types::number) ? given | types::number : given).without(types::any.without(addable));
}

Shape shapeOfSum(Call& call, const std::vector<Expression>& operands) {
  const std::vector<Node> nodes = call.argument().items();
  Shape sum = call.plainShape();
  Shape item = Shape::never();
  bool areIntegers = true;
  for (std::size_t i = 0; i < operands.size(); ++i) {
    const Term operand{expressionName(nodes[i]), operands[i].shape()};
    const bool fits = mayBe(operand.shape, sum.types);
    std::string warning;
    if (!fits) {
      const bool blamesFirst = i == 1 && operand.shape.literals && operands.front().shape().origins;
      const Term misfit =
          blamesFirst ? Term{expressionName(nodes.front()), operands.front().shape()} : operand;
      const TypeSet wanted = blamesFirst ? kinOf(operand.shape.types) : sum.types;
      warning = fmt::format("+ needs {} here, but {}{}", wanted.describe(), describe(misfit),
                            conversionHint(call.compiler(), misfit.shape, wanted));
    } else if (!operand.shape.isAssumed && operand.shape.properTypes() != TypeSet()) {
      sum.types = sum.types.without(types::any.without(kinOf(operand.shape.types)));
    }
    call.compiler().doubt({nodes[i].place(), "+"}, warning);
    item = either(item, operand.shape.item());
    areIntegers = areIntegers && operand.shape.properTypes() == types::integer;
    sum.isFilled = sum.isFilled || operand.shape.isFilled ||
                   (operand.shape.literals && operand.shape.single().isTruthy());
    if (operand.shape.origins) {
      call.effects().errors.insert(ErrorKind::validation);
    }
  }
  sum.types = areIntegers ? types::integer : sum.types;
  sum.items = sum.types.includes(types::array) ? std::make_shared<const Shape>(item) : nullptr;
  return sum;
}

/// The running value of a sum whose first operand is known.
class Sum {
 public:
  Sum(Arena& arena, Value first) : arena_(arena), first_(first), number_(first) {}

  Status add(Value operand) {
    if (operand.isNumber()) {
      DECK_TRY(number_, deck::add(number_, operand));
    } else if (operand.isString()) {
      meter_.count(first_.asString().size() + text_.size() + operand.asString().size());
      text_.append(std::exchange(hasText_, true) ? "" : first_.asString()).append(operand.asString());
    } else {
      if (!items_) {
        items_.emplace(arena_).addAll(first_.items());
      }
      items_->addAll(operand.items());
    }
    return {};
  }

  Value finish() { return items_ ? items_->finish() : hasText_ ? Value::string(arena_, text_) : number_; }

 private:
  Arena& arena_;
  Value first_;
  Value number_;
  std::string text_;
  bool hasText_ = false;
  TextMeter meter_;
  std::optional<ArrayBuilder> items_;
};

Error refuse(Context& context, const Expression& operand, Value value, TypeSet wanted) {
  const std::string problem =
      fmt::format("must be {}, not {}", wanted.describe(), TypeSet(value.type()).describe());
  return blame(context, operand.shape(), value, problem,
               executionError(fmt::format("an operand {}", problem)));
}

/// The operand doesn't go with the first, so either may be the request's mistake.
Error refuseMix(Context& context, const Expression& first, Value firstValue, const Expression& operand,
                Value value) {
  Error error = refuse(context, operand, value, kinOf(firstValue.type()));
  const bool mayBeFirst = error.kind != ErrorKind::validation && addable.includes(value.type());
  Error other = mayBeFirst ? refuse(context, first, firstValue, kinOf(value.type())) : Error();
  return other.kind == ErrorKind::validation ? std::move(other) : std::move(error);
}

}  // namespace

Expression buildPlus(Call& call) {
  const std::vector<Expression> operands = call.operands();
  return call.make(shapeOfSum(call, operands), [operands](Context& context) -> Result<Value> {
    DECK_TRY(const Value first, operands.front()(context));
    if (!addable.includes(first.type())) {
      return refuse(context, operands.front(), first, addable);
    }
    Sum sum(context.arena(), first);
    for (const Expression& operand : std::span(operands).subspan(1)) {
      DECK_TRY(const Value value, operand(context));
      if (!kinOf(first.type()).includes(value.type())) {
        return refuseMix(context, operands.front(), first, operand, value);
      }
      DECK_CHECK(sum.add(value));
    }
    return sum.finish();
  });
}

}  // namespace deck::expr
