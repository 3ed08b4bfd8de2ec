#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "operators/compiler/call.hpp"

namespace deck {

/// The choice that an `$if` or a `$switch` makes, apart from what its branches are: values, responses or
/// filters.
struct Branches {
  /// Calls `compile` for each branch in turn, also for one that is absent.
  void forEach(Compiler& compiler, FunctionRef<void(const Node&, const Compiler::Branch&)> compile) const;

  /// As they are written. The last is the `else` or the `default`, and may be absent.
  std::vector<Node> nodes;
  /// The position of the branch to take.
  std::function<Result<std::size_t>(Context&)> choose;
  /// For each, whether the shapes let it be selected, where they tell. The last has no entry.
  std::vector<std::optional<bool>> verdicts;
  /// Of an `$if`.
  Expression condition;
};

const Syntax& ifSyntax();
const Syntax& switchSyntax();

/// `argument` is what follows `$if` or `$switch`, under that key.
Branches compileBranches(Compiler& compiler, const Node& argument);
/// The branches alone, without a report of any mistake; none where `node` is neither operator.
std::vector<Node> branchNodes(const Node& node);

/// Equality as `$eq` has it: missing equals only a null that is written in the config.
bool operandsEqual(const Expression& left, Value leftValue, const Expression& right, Value rightValue);

}  // namespace deck
