#include "operators/compiler/branches.hpp"

#include <fmt/core.h>

#include "core/values/compare.hpp"
#include "core/values/json.hpp"
#include "operators/compiler/checks/comparisons.hpp"
#include "operators/compiler/checks/names.hpp"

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

void Branches::forEach(Compiler& compiler,
                       FunctionRef<void(const Node&, const Compiler::Branch&)> compile) const {
  bool isDecided = false;
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    const std::optional<bool> verdict = i < verdicts.size() ? verdicts[i] : std::nullopt;
    const Compiler::Branch branch(compiler, !isDecided && verdict != false);
    isDecided = isDecided || verdict == true;
    if (i == 0) {
      compiler.takeAsTrue(condition);
    }
    compile(nodes[i], branch);
  }
}

Branches compileBranches(Compiler& compiler, const Node& written) {
  const bool isIf = written.key() == "$if";
  const Node argument =
      underKey(written.key(), conform(compiler.arena(), written, isIf ? ifSyntax() : switchSyntax(),
                                      written.key(), compiler.diagnostics()));
  if (isIf) {
    const Expression condition = compiler.condition(argument["condition"]);
    return {branchesOf(argument),
            [condition](Context& context) -> Result<std::size_t> {
              DECK_TRY(const Value holds, condition(context));
              return holds.isTruthy() ? 0U : 1U;
            },
            {condition.shape().truth()},
            condition};
  }
  const Node subject = argument["on"];
  const Expression on = compiler.tested(subject);
  if (subject.value().isString() && !subject.isFromEnv()) {
    compiler.diagnostics().warning(
        subject.place(),
        fmt::format(
            R"(this is plain text, so the same case is always taken; to read a variable, write {{"$get": {}}})",
            inQuotes(subject.text())));
  }
  std::vector<Expression> cases;
  std::vector<std::optional<bool>> verdicts;
  for (const Node& option : argument["cases"].items()) {
    const Node when = option["when"];
    cases.push_back(compiler.expression(when));
    verdicts.push_back(checkEquality(compiler, {expressionName(subject), on.shape()},
                                     {expressionName(when), cases.back().shape()}, when.place()));
  }
  return {branchesOf(argument),
          [on, cases](Context& context) -> Result<std::size_t> {
            DECK_TRY(const Value value, on(context));
            for (std::size_t i = 0; i < cases.size(); ++i) {
              DECK_TRY(const Value candidate, cases[i](context));
              if (operandsEqual(on, value, cases[i], candidate)) {
                return i;
              }
            }
            return cases.size();
          },
          verdicts};
}

}  // namespace deck
