#include "operators/compiler/compiler.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "operators/compiler/call.hpp"
#include "operators/compiler/steps.hpp"

namespace deck {
namespace {

/// Evaluation is recursive, on the small stack of a fiber.
constexpr std::size_t deepestExpression = 300;
constexpr std::string_view constantsName = "constants";

/// Stands where there was a mistake. It is not constant, so that it causes no further report.
Expression faulty(Arena& arena) {
  return makeExpression(arena,
                        [](Context&) -> Result<Value> { return executionError("the config has a mistake"); });
}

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

Error wrongType(std::string_view name, TypeSet wanted, Value value, bool isInput) {
  const std::string problem =
      fmt::format("must be {}, not {}", wanted.describe(), TypeSet(value.type()).describe());
  if (isInput) {
    return fieldError(name.starts_with('"') ? name.substr(1, name.size() - 2) : name, problem);
  }
  return executionError(fmt::format("{} {}", name, problem));
}

}  // namespace

Expression Compiler::expression(const Node& node, const Need& need) {
  if (node.isFromEnv() || node.operation().isFromEnv()) {
    usage_.noteSecret();
  }
  if (node.isFromEnv() || !(node.value().isArray() || node.value().isObject())) {
    return Expression(node.value());
  }
  if (depth_ >= deepestExpression) {
    diagnostics_.error(node.place(),
                       fmt::format("expressions and calls nest more than {} deep", deepestExpression));
    return faulty(arena());
  }
  deepest_ = std::max(deepest_, ++depth_);
  Expression compiled;
  if (const Node argument = node.operation()) {
    compiled = operation(argument, need);
  } else {
    compiled = node.value().isArray() ? array(node) : object(node);
    compiled.gives_ = node.value().type();
  }
  --depth_;
  return compiled;
}

Expression Compiler::operation(const Node& argument, const Need& need) {
  const OperatorDefinition* definition = operators_.find(argument.key());
  if (definition == nullptr) {
    const std::string suggestion = didYouMean(argument.key(), operators_.names());
    diagnostics_.error(
        argument.keyPlace(),
        fmt::format("unknown operator {}{}", inQuotes(argument.key()),
                    suggestion.empty() ? "; to keep it as data, wrap it in $literal" : suggestion));
    return faulty(arena());
  }
  const std::size_t secretsBefore = usage_.secrets();
  Call call(*this, *definition, argument, need);
  Expression built = definition->build(call);
  if (definition->quotesInput && usage_.secrets() > secretsBefore) {
    built = withoutQuotes(arena(), built);
  }
  if (!built.isConstant() && !built.evaluator_->place) {
    built.evaluator_->place = argument.keyPlace();
    built.evaluator_->operatorName = definition->name;
    built.gives_ = definition->gives;
  }
  return built;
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
  if (std::ranges::all_of(items, &Expression::isConstant)) {
    ArrayBuilder constant(arena(), items.size());
    std::ranges::for_each(items, [&](const Expression& item) { constant.add(item.constant()); });
    return Expression(constant.finish());
  }
  return makeExpression(arena(), [items](Context& context) -> Result<Value> {
    ArrayBuilder values(context.arena(), items.size());
    for (const Expression& item : items) {
      DECK_TRY(const Value value, item(context));
      values.add(value);
    }
    return values.finish();
  });
}

Expression Compiler::object(const Node& node) {
  std::vector<std::pair<std::string_view, Expression>> members;
  for (const Node& member : node.members()) {
    if (member.key().starts_with('$')) {
      diagnostics_.error(
          member.keyPlace(),
          fmt::format("{} must be the only key of its object; join objects with $merge, or keep "
                      "this one as data with $literal",
                      inQuotes(member.key())));
      return faulty(arena());
    }
    members.emplace_back(member.key(), part(member));
  }
  if (std::ranges::all_of(members, [](const auto& member) { return member.second.isConstant(); })) {
    ObjectBuilder constant(arena(), members.size());
    std::ranges::for_each(members,
                          [&](const auto& member) { constant.set(member.first, member.second.constant()); });
    return Expression(constant.finish());
  }
  return makeExpression(arena(), [members](Context& context) -> Result<Value> {
    ObjectBuilder values(context.arena(), members.size());
    for (const auto& [key, member] : members) {
      DECK_TRY(const Value value, member(context));
      values.set(key, value);
    }
    return values.finish();
  });
}

bool Compiler::mayFit(const Expression& expression, const Node& node, TypeSet wanted, std::string_view name) {
  const bool fits = wanted.overlaps(expression.gives());
  if (!fits) {
    diagnostics_.error(node.place(), fmt::format("{} must be {}, not {}", name, wanted.describe(),
                                                 expression.gives().describe()));
  }
  return fits;
}

Expression Compiler::expression(const Node& written, const Syntax& syntax, std::string_view name) {
  const Node node = withEnvAs(arena(), written, syntax.types, diagnostics_);
  if (!node) {
    return {};
  }
  const std::string itemName = fmt::format("each item of {}", name);
  if (syntax.each && node.value().isArray() && syntax.each->types != types::any) {
    std::vector<Expression> items;
    for (const Node& item : node.items()) {
      items.push_back(expression(item, *syntax.each, itemName));
    }
    return arrayOf(items);
  }
  const Expression unchecked = expression(node);
  const TypeSet wanted = syntax.types;
  const TypeSet wantedItems = syntax.each ? syntax.each->types : types::any;
  if (!mayFit(unchecked, node, wanted, name)) {
    return faulty(arena());
  }
  if (wanted.includes(unchecked.gives()) && wantedItems == types::any) {
    return unchecked;
  }
  return makeExpression(
      arena(), [=, name = std::string(name), isInput = syntax.isInput](Context& context) -> Result<Value> {
        DECK_TRY(const Value value, unchecked(context));
        if (!wanted.includes(value.type())) {
          return wrongType(name, wanted, value, isInput);
        }
        for (const Value item : wantedItems == types::any ? std::span<const Value>() : value.items()) {
          if (!wantedItems.includes(item.type())) {
            return wrongType(itemName, wantedItems, item, isInput);
          }
        }
        return value;
      });
}

Expression Compiler::steering(const Node& node, const Syntax& syntax, std::string_view name) {
  const std::size_t secretsBefore = usage_.secrets();
  const Expression compiled = expression(node, syntax, name);
  usage_.forgetSecretsSince(secretsBefore);
  return compiled;
}

std::vector<std::string_view> Compiler::variableNames() const {
  std::vector<std::string_view> names(builtinNames.begin(), builtinNames.end());
  names.push_back(constantsName);
  for (const std::string_view name : scope_.names()) {
    if (std::ranges::find(names, name) == names.end()) {
      names.push_back(name);
    }
  }
  return names;
}

Expression Compiler::constants(std::span<const Path::Step> path) {
  const Node read = path.empty() ? program_.constants : program_.constants[path.front().key];
  if (read.holdsEnv()) {
    usage_.noteSecret();
  }
  return Expression(program_.constants.value());
}

Expression Compiler::variable(std::string_view name, Place place, std::span<const Path::Step> path) {
  if (const std::optional<std::size_t> slot = scope_.find(name)) {
    usage_.noteRead({*slot, path});
    return makeExpression(arena(),
                          [slot = *slot](Context& context) -> Result<Value> { return context.slot(slot); });
  }
  if (const auto* found = std::ranges::find(builtinNames, name); found != builtinNames.end()) {
    const auto builtin = static_cast<Builtin>(found - builtinNames.begin());
    usage_.noteRead({builtin, path});
    return makeExpression(arena(),
                          [builtin](Context& context) -> Result<Value> { return context.builtin(builtin); });
  }
  if (name == constantsName) {
    return constants(path);
  }
  diagnostics_.error(place, unknownName("variable", name, variableNames()));
  return faulty(arena());
}

std::size_t Compiler::declare(const Node& name, std::string_view fallback) {
  const std::string_view text = name.text(fallback);
  if (text == constantsName || std::ranges::count(builtinNames, text) > 0) {
    diagnostics_.error(name.place(),
                       fmt::format("{} is a built-in variable; choose another name", inQuotes(text)));
  } else if (name && (text.empty() || text.find_first_of(". \t\n") != std::string_view::npos)) {
    diagnostics_.error(name.place(), "a variable's name can't be empty, or hold a dot or a space");
  }
  return scope_.declare(text);
}

const Function* Compiler::function(const Node& name) {
  const auto found = program_.functions.find(name.text());
  if (found == program_.functions.end()) {
    if (name) {
      diagnostics_.error(name.place(), unknownName("function", name.text(), keysOf(program_.functions)));
    }
    return nullptr;
  }
  Function& function = found->second;
  if (function.state == Function::State::compiling) {
    diagnostics_.error(name.place(), fmt::format("this call makes {} recursive, which a function can't be",
                                                 inQuotes(name.text())));
    return nullptr;
  }
  if (function.state == Function::State::written) {
    compileFunction(function);
  } else if (depth_ + function.depth > deepestExpression) {
    diagnostics_.error(name.place(),
                       fmt::format("expressions and calls nest more than {} deep", deepestExpression));
  }
  deepest_ = std::max(deepest_, depth_ + function.depth);
  usage_.noteCall(function.usage);
  return &function;
}

void Compiler::compileFunction(Function& function) {
  function.state = Function::State::compiling;
  const std::size_t readsBefore = program_.reads.size();
  Compiler inner = forNewFrame();
  inner.deepest_ = inner.depth_ = depth_;
  for (const Node& parameter : function.definition["params"].items()) {
    if (inner.scope_.find(parameter.text())) {
      diagnostics_.error(parameter.place(),
                         fmt::format("the parameter {} is listed twice", inQuotes(parameter.text())));
    }
    inner.declare(parameter);
  }
  const Node value = function.definition["value"];
  const Node pipeline = function.definition["pipeline"];
  if (static_cast<bool>(value) == static_cast<bool>(pipeline)) {
    diagnostics_.error(function.definition.keyPlace(), R"(a function needs either "value" or "pipeline")");
  }
  function.body = value ? inner.expression(value, Need::ofCaller)
                        : makeExpression(arena(), compileSteps(inner, pipeline, Need::ofCaller));
  function.usage = std::move(inner.usage_);
  program_.claimReads(readsBefore, fmt::format("function {}", function.definition.key()));
  function.slots = inner.scope_.slots();
  function.depth = inner.deepest_ - depth_;
  function.state = Function::State::compiled;
}

}  // namespace deck
