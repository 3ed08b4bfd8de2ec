#pragma once

#include <optional>
#include <vector>

#include "operators/compiler.hpp"

namespace deck {

struct Step {
  Expression value;
  /// Where its value is kept, if it has a name.
  std::optional<std::size_t> slot;
  std::string_view name;
  Place place;

  Result<Value> operator()(Context& context) const;
};

/// Steps that run in order. It gives the last one's value.
struct Steps {
  std::vector<Step> steps;

  Result<Value> operator()(Context& context) const;
};

/// The syntax of a step that is written as `{name?, value}`. An operator alone is a step too.
const Syntax& stepSyntax();

/// The name and the value of a step, as they are written.
struct WrittenStep {
  Node name;
  Node value;
};
WrittenStep readStep(Compiler& compiler, const Node& step);

/// The step's name is declared after its value is compiled, and stays visible.
Step compileStep(Compiler& compiler, const WrittenStep& step);
/// An array of steps, or an absent node for none.
Steps compileSteps(Compiler& compiler, const Node& list);
/// The items of such an array.
std::vector<Node> stepNodes(Compiler& compiler, const Node& list);

}  // namespace deck
