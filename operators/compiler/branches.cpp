#include "operators/compiler/branches.hpp"

#include "core/values/compare.hpp"

namespace deck {
namespace {

std::vector<Node> branchesOf(const Node& argument) {
  if (argument.key() == "$if") {
    return {argument["then"], argument["else"]};
  }
  std::vector<Node> nodes;
  for (const Node& option : argument["cases"].items()) {
    nodes.push_back(option["then"]);
  }
  nodes.push_back(argument["default"]);
  return nodes;
}

}  // namespace

const Syntax& ifSyntax() {
  using namespace syntax;
  static const Syntax choice = object({
      required("condition", expression(), "False where it is missing, null, false, 0, \"\", [] or {}."),
      required("then", expression(), "Taken where the condition holds."),
      optional("else", expression(), "Taken otherwise."),
  });
  return choice;
}

const Syntax& switchSyntax() {
  using namespace syntax;
  static const Syntax choice = object({
      required("on", expression(), "The value to compare, as `$eq` does."),
      required("cases",
               listOf(object({
                   required("when", expression(), "The value that selects this case."),
                   required("then", expression(), "Taken for this case."),
               })),
               "Each is `{when, then}`; the first that fits is taken."),
      optional("default", expression(), "Taken where no case fits."),
  });
  return choice;
}

bool operandsEqual(const Expression& left, Value leftValue, const Expression& right, Value rightValue) {
  if (leftValue.isMissing() || rightValue.isMissing()) {
    return left.constant().isNull() || right.constant().isNull();
  }
  return equal(leftValue, rightValue);
}

std::vector<Node> branchNodes(const Node& node) {
  const Node argument = node.operation();
  return argument.key() == "$if" || argument.key() == "$switch" ? branchesOf(argument) : std::vector<Node>();
}

Branches compileBranches(Compiler& compiler, const Node& written) {
  const bool isIf = written.key() == "$if";
  const Node argument =
      underKey(written.key(), conform(compiler.arena(), written, isIf ? ifSyntax() : switchSyntax(),
                                      written.key(), compiler.diagnostics()));
  if (isIf) {
    const Expression condition = compiler.expression(argument["condition"]);
    return {branchesOf(argument), [condition](Context& context) -> Result<std::size_t> {
              DECK_TRY(const Value holds, condition(context));
              return holds.isTruthy() ? 0U : 1U;
            }};
  }
  const Expression on = compiler.expression(argument["on"]);
  std::vector<Expression> cases;
  for (const Node& option : argument["cases"].items()) {
    cases.push_back(compiler.expression(option["when"]));
  }
  return {branchesOf(argument), [on, cases](Context& context) -> Result<std::size_t> {
            DECK_TRY(const Value value, on(context));
            for (std::size_t i = 0; i < cases.size(); ++i) {
              DECK_TRY(const Value candidate, cases[i](context));
              if (operandsEqual(on, value, cases[i], candidate)) {
                return i;
              }
            }
            return cases.size();
          }};
}

}  // namespace deck
