#include "operators/compiler/compiler.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "operators/compiler/call.hpp"
#include "operators/compiler/checks/literals.hpp"
#include "operators/compiler/responder.hpp"
#include "operators/compiler/steps.hpp"
#include "operators/compiler/type_checks.hpp"

namespace deck {
namespace {

Expression neverMissing(Arena& arena, const Expression& expected, Place place) {
  if (!expected.constant().isMissing()) {
    return expected;
  }
  return makeExpression(arena, [expected, place](Context& context) -> Result<Value> {
    DECK_TRY(const Value value, expected(context));
    if (value.isMissing()) {
      return Error{.message = "what is expected here is missing; is a name misspelt?", .place = place};
    }
    return value;
  });
}

Expression withoutQuotes(Arena& arena, const Expression& secretive) {
  return makeExpression(arena, [secretive](Context& context) -> Result<Value> {
    Result<Value> value = secretive(context);
    const bool isOwnRefusal =
        !value.ok() && value.error().kind == ErrorKind::validation && !value.error().place;
    return isOwnRefusal ? validationError("a value can't be read; it isn't shown, since it may be a secret")
                        : std::move(value);
  });
}

Expression makeList(Arena& arena, const std::vector<Expression>& items) {
  if (std::ranges::all_of(items, &Expression::isConstant)) {
    ArrayBuilder constant(arena, items.size());
    std::ranges::for_each(items, [&](const Expression& item) { constant.add(item.constant()); });
    return Expression(constant.finish());
  }
  return makeExpression(arena, [items](Context& context) -> Result<Value> {
    ArrayBuilder values(context.arena(), items.size());
    for (const Expression& item : items) {
      DECK_TRY(const Value value, item(context));
      values.add(value);
    }
    return values.finish();
  });
}

Expression makeRecord(Arena& arena, const std::vector<std::pair<std::string_view, Expression>>& members) {
  if (std::ranges::all_of(members, [](const auto& member) { return member.second.isConstant(); })) {
    ObjectBuilder constant(arena, members.size());
    std::ranges::for_each(members,
                          [&](const auto& member) { constant.set(member.first, member.second.constant()); });
    return Expression(constant.finish());
  }
  return makeExpression(arena, [members](Context& context) -> Result<Value> {
    ObjectBuilder values(context.arena(), members.size());
    for (const auto& [key, member] : members) {
      DECK_TRY(const Value value, member(context));
      values.set(key, value);
    }
    return values.finish();
  });
}

}  // namespace

Compiler::Branch::Branch(Compiler& compiler, bool mayBeTaken)
    : compiler_(compiler), situation_(compiler.situation_), before_(compiler.scope_.shapes()) {
  // Code that has one use is checked in full, also where a constant switches it off.
  Situation& situation = compiler.situation_;
  isRuledOut_ = !mayBeTaken && !situation.use.empty();
  situation.isUnchecked = situation.isUnchecked || isRuledOut_;
  situation.isConditional = situation.role != Situation::Role::single;
  ++compiler.branches_;
}

Compiler::Branch::~Branch() {
  --compiler_.branches_;
  compiler_.scope_.allowFor(before_);
}

Expression Compiler::faulty() const {
  return makeExpression(arena(),
                        [](Context&) -> Result<Value> { return executionError("the config has a mistake"); });
}

Node Compiler::expanded(const Node& node) {
  const Node argument = node.operation();
  const OperatorDefinition* definition = argument ? operators_.find(argument.key()) : nullptr;
  return definition != nullptr && definition->expand != nullptr
             ? underKey(node.key(), definition->expand(*this, argument))
             : node;
}

Expression Compiler::expression(const Node& written, const Need& need) {
  const Node node = expanded(written);
  if (node.isFromEnv() || node.operation().isFromEnv()) {
    usage_.noteSecret();
  }
  if (node.isFromEnv()) {
    return Expression(node.value()).withShape(arena(), Shape::of(node));
  }
  if (!node.value().isArray() && !node.value().isObject()) {
    checkPlainText(*this, node);
    return Expression(node.value());
  }
  if (depth_ >= deepestExpression) {
    diagnostics_.error(node.place(),
                       fmt::format("expressions and calls nest more than {} deep", deepestExpression));
    return faulty();
  }
  deepest_ = std::max(deepest_, ++depth_);
  Expression compiled;
  if (node.operation()) {
    compiled = operation(node, need);
  } else {
    compiled = node.value().isArray() ? array(node) : object(node);
    compiled.gives_ = node.value().type();
  }
  --depth_;
  return compiled;
}

Expression Compiler::operation(const Node& node, const Need& need) {
  const Node argument = node.operation();
  const Spelling* spelling = node.origin().spelling;
  const OperatorDefinition* definition = spelling != nullptr && spelling->definition != nullptr
                                             ? spelling->definition
                                             : operators_.find(argument.key());
  if (definition == nullptr) {
    const std::string suggestion = didYouMean(argument.key(), operators_.names());
    diagnostics_.error(
        argument.keyPlace(),
        fmt::format("unknown operator {}{}", inQuotes(argument.key()),
                    suggestion.empty() ? "; to keep it as data, wrap it in $literal" : suggestion));
    return faulty();
  }
  const std::size_t secretsBefore = usage_.secrets();
  Call call(*this, *definition, argument, need);
  Expression built = definition->build(call);
  if (!built.isConstant() && built.facts_ == nullptr) {
    built = built.withShape(arena(), call.plainShape());
  }
  if (built.facts_ != nullptr && built.facts_->shape.isFromRequest) {
    usage_.noteRequestValue();
  }
  if (built.facts_ != nullptr && built.facts_->shape.response.isRefusal &&
      built.facts_->shape.response.isMixed) {
    warnOfUnsentResponse(*this, built.facts_->shape,
                         "becomes the operator's value, and the pipeline goes on");
  }
  if (definition->failsWith) {
    effects_.errors.insert(*definition->failsWith);
  }
  if (definition->quotesInput && usage_.secrets() > secretsBefore) {
    built = withoutQuotes(arena(), built).withShape(arena(), built.shape());
  }
  if (!built.isConstant() && !built.evaluator_->place) {
    built.evaluator_->place = argument.keyPlace();
    built.evaluator_->operatorName = definition->name;
    built.gives_ = definition->gives;
  }
  return built;
}

Expression Compiler::tested(const Node& node) {
  const std::size_t outer = std::exchange(testedDepth_, depth_ + 1);
  const Expression compiled = expression(node);
  testedDepth_ = outer;
  return compiled;
}

Expression Compiler::withFallback(const Node& node) {
  const std::size_t outer = std::exchange(fallbackDepth_, depth_ + 1);
  const Expression compiled = tested(node);
  fallbackDepth_ = outer;
  return compiled;
}

Expression Compiler::condition(const Node& written) {
  const Node node = expanded(written);
  const std::size_t lookupsBefore = usage_.lookups();
  const Expression compiled = tested(node);
  const Shape shape = compiled.shape();
  if (node && !node.isFromEnv() && !node.operation()) {
    warnOfConstantCondition(*this, node, node.value().isTruthy());
  } else if (usage_.lookups() == lookupsBefore && shape.values && shape.truth()) {
    warnOfConstantCondition(*this, node, *shape.truth());
  } else if (shape.types == types::string && shape.isFilled) {
    diagnostics_.warning(node.place(),
                         "this condition is text that is never empty, so it always holds; compare with $eq");
  }
  return compiled;
}

Expression Compiler::inBranch(const Node& node, const Need& need) {
  const Branch branch(*this);
  return expression(node, need);
}

void Compiler::takeAsTrue(const Expression& condition) {
  if (const std::optional<Variable> variable = condition.variable();
      variable && condition.shape().truth() != false) {
    Shape proven = scope_.shapeOf(*variable).without(types::nothing);
    proven.isFilled = proven.types == types::array;
    scope_.narrow(*variable, std::move(proven));
  }
}

Expression Compiler::expectation(const Node& node, const Syntax& syntax, std::string_view name) {
  refusesMissing_ = true;
  const Expression compiled = expression(node, syntax, name);
  refusesMissing_ = false;
  return neverMissing(arena(), compiled, node.place());
}

Expression Compiler::part(const Node& node) {
  return refusesMissing_ ? neverMissing(arena(), expression(node), node.place()) : expression(node);
}

Expression Compiler::array(const Node& node) {
  std::vector<Expression> items;
  // The list of an operator, such as that of `$merge`, may hold what is missing on purpose.
  const bool isOperands = node.key().starts_with('$');
  for (const Node& item : node.items()) {
    items.push_back(isOperands ? expression(item) : part(item));
  }
  return arrayOf(items);
}

Expression Compiler::arrayOf(const std::vector<Expression>& items) {
  std::vector<Shape> shapes;
  Shape item = Shape::never();
  for (const Expression& one : items) {
    item = either(item, shapes.emplace_back(one.shape()));
  }
  Shape shape = Shape::arrayOf(item);
  shape.isFilled = !items.empty();
  const Expression list = makeList(arena(), items).withShape(arena(), std::move(shape));
  list.facts_->items = std::move(shapes);
  return list;
}

Expression Compiler::object(const Node& node) {
  std::vector<std::pair<std::string_view, Expression>> members;
  std::vector<NamedShape> shapes;
  for (const Node& member : node.members()) {
    if (member.key().starts_with('$')) {
      diagnostics_.error(
          member.keyPlace(),
          fmt::format("{} must be the only key of its object; join objects with $merge, or keep "
                      "this one as data with $literal",
                      inQuotes(member.key())));
      return faulty();
    }
    members.emplace_back(member.key(), part(member));
    shapes.push_back({member.key(), members.back().second.shape()});
  }
  checkPlainObject(*this, node);
  Shape shape = Shape::closedObject(std::move(shapes));
  if (isResponseLiteral(node)) {
    shape.response = {node.place(), node["status"].integer() >= 400};
  }
  return makeRecord(arena(), members).withShape(arena(), std::move(shape));
}

Expression Compiler::expression(const Node& written, const Syntax& syntax, std::string_view name) {
  const Node node = withEnvAs(arena(), expanded(written), syntax.types, diagnostics_);
  if (!node) {
    return {};
  }
  if (syntax.each && node.value().isArray() && syntax.each->types != types::any) {
    const std::string itemName = fmt::format("each item of {}", name);
    std::vector<Expression> items;
    for (const Node& item : node.items()) {
      items.push_back(expression(item, *syntax.each, itemName));
    }
    return arrayOf(items);
  }
  const std::optional<Expression> checked = withTypes(*this, expression(node), node, syntax, name);
  return checked ? *checked : faulty();
}

Expression Compiler::steering(const Node& node, const Syntax& syntax, std::string_view name) {
  const std::size_t secretsBefore = usage_.secrets();
  const Expression compiled = expression(node, syntax, name);
  usage_.forgetSecretsSince(secretsBefore);
  return compiled;
}

void Compiler::refuseServiceCalls(std::string_view what) {
  if (const Place call = std::exchange(effects_.serviceCall, {})) {
    diagnostics_.error(call, fmt::format("$http can't run inside {}: other writers would wait for it, and it "
                                         "can't be undone. Make the call in a job, and $enqueue that",
                                         what));
  }
}

}  // namespace deck
