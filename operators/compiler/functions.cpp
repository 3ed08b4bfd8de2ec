#include <fmt/core.h>

#include <algorithm>
#include <ranges>

#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "operators/compiler/compiler.hpp"
#include "operators/compiler/steps.hpp"

namespace deck {
namespace {

std::vector<Builtin> builtinsReadBy(const Function& function) {
  std::set<Builtin> builtins;
  for (const VariableRead& read : function.usage.reads()) {
    if (const Builtin* builtin = std::get_if<Builtin>(&read.variable)) {
      builtins.insert(*builtin);
    }
  }
  return {builtins.begin(), builtins.end()};
}

/// A parameter that is given ever new values is a text or the like, and no choice that is worth a variant.
void forgetPassingValues(Function& function, std::vector<Shape>& arguments) {
  constexpr std::size_t mostChoices = 32;
  function.choices.resize(arguments.size());
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    const Value value = arguments[i].single();
    ValueSet& choices = function.choices[i];
    if (!value.isMissing() && choices.size() < mostChoices) {
      choices.insert(value);
    } else if (!value.isMissing() && !choices.contains(value)) {
      arguments[i].values = nullptr;
      arguments[i].isEnum = false;
    }
  }
}

/// Calls that are alike stand near each other as a rule, so only the latest variants are looked at.
const FunctionBody* findVariant(const Function& function, const std::vector<Shape>& given,
                                const Situation& situation) {
  constexpr std::size_t mostCompared = 64;
  for (const FunctionBody& variant :
       function.variants | std::views::reverse | std::views::take(mostCompared)) {
    if (variant.situation.isLike(situation) && variant.given == given) {
      return &variant;
    }
  }
  return nullptr;
}

/// Absent for plain steps.
Node valueOf(Arena& arena, const Node& definition) {
  const Node value = definition["value"];
  if (!definition["unrestricted"].flag() || (!value && !definition["pipeline"])) {
    return value;
  }
  return operationOn(arena, "$unrestricted",
                     value ? value : operationOn(arena, "$do", definition["pipeline"]));
}

}  // namespace

Function* Compiler::function(const Node& name) {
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
  return called(function, name.place());
}

Function* Compiler::user(Place place) {
  if (program_.user.state == Function::State::compiling) {
    diagnostics_.error(place, "auth.user works out request.user, so it can't read that");
    return nullptr;
  }
  const std::size_t readsBefore = program_.reads.size();
  Function* const function = program_.user.definition ? called(program_.user, place) : nullptr;
  program_.exemptReads(readsBefore);
  return function;
}

Function* Compiler::called(Function& function, Place place) {
  if (function.state == Function::State::written) {
    compileFunction(function);
  } else if (depth_ + function.depth > deepestExpression) {
    diagnostics_.error(place, fmt::format("expressions and calls nest more than {} deep", deepestExpression));
  }
  deepest_ = std::max(deepest_, depth_ + function.depth);
  usage_.noteCall(function.usage);
  return &function;
}

Compiler Compiler::forFunction(const Situation& situation) const {
  Compiler inner = forNewFrame();
  inner.deepest_ = inner.depth_ = depth_;
  inner.situation_ = situation;
  return inner;
}

// Shapes that are not given are unknown.
FunctionBody Compiler::compileBody(const Function& function, std::vector<Shape> given) {
  auto next = given.begin();
  for (const Node& parameter : function.definition["params"].items()) {
    if (scope_.find(parameter.text())) {
      diagnostics_.error(parameter.place(),
                         fmt::format("the parameter {} is listed twice", inQuotes(parameter.text())));
    }
    declare(parameter, given.empty() ? Shape() : *next++);
  }
  for (const Builtin builtin : builtinsReadBy(function)) {
    scope_.assign(builtin, *next++);
  }
  const Node value = valueOf(arena(), function.definition);
  const Expression body =
      value ? expression(value, Need::ofCaller)
            : asExpression(arena(), compileSteps(*this, function.definition["pipeline"], Need::ofCaller));
  return {std::move(given), situation_, body, scope_.slots(), std::move(effects_)};
}

void Compiler::compileFunction(Function& function) {
  function.state = Function::State::compiling;
  const std::size_t readsBefore = program_.reads.size();
  const std::size_t mistakesBefore = diagnostics_.count(Severity::error);
  if (static_cast<bool>(function.definition["value"]) == static_cast<bool>(function.definition["pipeline"])) {
    diagnostics_.error(function.definition.keyPlace(), R"(a function needs either "value" or "pipeline")");
  }
  Compiler inner = forFunction({.role = Situation::Role::shared});
  function.general = inner.compileBody(function, {});
  function.usage = std::move(inner.usage_);
  function.depth = inner.deepest_ - depth_;
  function.hasMistake = diagnostics_.count(Severity::error) > mistakesBefore;
  function.state = Function::State::compiled;
  program_.claimReads(readsBefore, &function == &program_.user
                                       ? "auth.user"
                                       : fmt::format("function {}", function.definition.key()));
}

const FunctionBody& Compiler::bodyFor(Function& function, std::vector<Shape> arguments, Place call) {
  forgetPassingValues(function, arguments);
  std::vector<Shape> given = std::move(arguments);
  for (const Builtin builtin : builtinsReadBy(function)) {
    given.push_back(scope_.shapeOf(builtin));
  }
  Situation situation{
      .role = situation_.role == Situation::Role::shared ? situation_.role : Situation::Role::inUse,
      .use = situation_.use,
      .isConditional = situation_.isConditional,
      .isUnchecked = situation_.isUnchecked,
      .precedesInput = situation_.precedesInput,
      .isMigration = situation_.isMigration};
  const FunctionBody* body = findVariant(function, given, situation);
  const bool mayVary = !given.empty() && !function.hasMistake && depth_ + function.depth <= deepestExpression;
  if (body == nullptr && mayVary && variantsLeft_ > 0) {
    if (situation.use.empty()) {
      situation.use = arena().copy(fmt::format(" (as called at {})", call.describe()));
    }
    // The general body has told of each read.
    const std::size_t readsBefore = program_.reads.size();
    Compiler inner = forFunction(situation);
    inner.variantsLeft_ = variantsLeft_ - 1;
    FunctionBody variant = inner.compileBody(function, std::move(given));
    body = &function.variants.emplace_back(std::move(variant));
    variantsLeft_ = inner.variantsLeft_;
    program_.reads.resize(readsBefore);
  }
  body = body == nullptr ? &function.general : body;
  effects_.add(body->effects, branches_);
  effects_.calls.insert(function.definition.key());
  return *body;
}

}  // namespace deck
