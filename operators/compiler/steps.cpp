#include "operators/compiler/steps.hpp"

#include "operators/compiler/checks/literals.hpp"
#include "operators/compiler/tracer.hpp"

namespace deck {

Result<Value> Step::operator()(Context& context) const {
  Tracer* const tracer = context.environment().tracer;
  if (tracer != nullptr) {
    tracer->beginStep(name, place, usesSecret);
  }
  Result<Value> result = value(context);
  if (tracer != nullptr) {
    tracer->endStep(result);
  }
  if (result.ok() && slot) {
    context.slot(*slot) = *result;
  }
  return result;
}

Result<Value> Steps::operator()(Context& context) const {
  Value last;
  for (const Step& step : steps) {
    DECK_TRY(last, step(context));
  }
  return last;
}

Expression asExpression(Arena& arena, Steps steps) {
  const Shape last = steps.steps.empty() ? Shape{Type::missing} : steps.steps.back().value.shape();
  return makeExpression(arena, std::move(steps)).withShape(arena, last.passedOn());
}

const Syntax& stepSyntax() {
  using namespace syntax;
  static const Syntax step = object({
      optional("name", text(), "The variable that later steps read its value from."),
      required("value", expression(), "What the step works out or does."),
  });
  return step;
}

WrittenStep readStep(Compiler& compiler, const Node& step) {
  if (step.operation()) {
    return {.value = step};
  }
  const Node checked = conform(compiler.arena(), step, stepSyntax(), "a step", compiler.diagnostics());
  return {checked["name"], checked["value"]};
}

Step compileStep(Compiler& compiler, const WrittenStep& step, const Need& need) {
  Usage& usage = compiler.usage();
  const std::size_t secretsBefore = usage.secrets();
  Need& ownNeed = compiler.arena().make<Need>(Need{.other = &need});
  Step compiled{.value = compiler.expression(step.value, ownNeed),
                .name = step.name.text(),
                .place = step.value.place()};
  compiled.usesSecret = usage.secrets() > secretsBefore;
  if (&need == &Need::never) {
    warnOfUnsentResponse(compiler, compiled.value.shape(), "is thrown away, and the pipeline goes on",
                         &ownNeed);
  }
  if (step.name) {
    compiled.slot = compiler.declare(step.name, compiled.value.shape());
    usage.noteStep(*compiled.slot, ownNeed, compiled.usesSecret);
  }
  return compiled;
}

std::vector<Node> stepNodes(Compiler& compiler, const Node& list) {
  return conform(compiler.arena(), list, syntax::literal(types::array), "a list of steps",
                 compiler.diagnostics())
      .items();
}

Steps compileSteps(Compiler& compiler, const Node& list, const Need& need) {
  Steps compiled;
  const std::vector<Node> steps = stepNodes(compiler, list);
  for (const Node& step : steps) {
    compiled.steps.push_back(
        compileStep(compiler, readStep(compiler, step), &step == &steps.back() ? need : Need::never));
  }
  return compiled;
}

}  // namespace deck
