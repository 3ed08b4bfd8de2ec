#pragma once

#include <optional>
#include <vector>

#include "operators/compiler/compiler.hpp"

namespace deck {

struct Step {
  Expression value;
  /// Where its value is kept, if it has a name.
  std::optional<std::size_t> slot;
  std::string_view name;
  Place place;
  /// Its value, and those of the steps inside it, may be made from one of the environment.
  bool usesSecret = false;

  Result<Value> operator()(Context& context) const;
};

/// Steps that run in order. It gives the last one's value.
struct Steps {
  std::vector<Step> steps;

  Result<Value> operator()(Context& context) const;
};

Expression asExpression(Arena& arena, Steps steps);

/// The syntax of a step that is written as `{name?, value}`. An operator alone is a step too.
const Syntax& stepSyntax();

/// The name and the value of a step, as they are written.
struct WrittenStep {
  Node name;
  Node value;
};
WrittenStep readStep(Compiler& compiler, const Node& step);

/// The step's name is declared after its value is compiled, and stays visible. `need` is for
/// uses other than by that name.
Step compileStep(Compiler& compiler, const WrittenStep& step, const Need& need);
/// An array of steps, or an absent node for none. `need` is that of the last.
Steps compileSteps(Compiler& compiler, const Node& list, const Need& need);
/// The items of such an array.
std::vector<Node> stepNodes(Compiler& compiler, const Node& list);

}  // namespace deck
