#include <algorithm>

#include "core/tasks/task.hpp"
#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "operators/compiler/branches.hpp"
#include "operators/compiler/call.hpp"
#include "operators/compiler/responder.hpp"
#include "operators/compiler/shapes/request.hpp"
#include "operators/compiler/steps.hpp"
#include "operators/families.hpp"

namespace deck {
namespace {

using namespace syntax;

Expression buildChoice(Call& call) {
  const Branches branches = compileBranches(call.compiler(), call.written());
  std::vector<Expression> values;
  Shape shape = Shape::never();
  branches.forEach(call.compiler(), [&](const Node& node, const Compiler::Branch& branch) {
    values.push_back(call.compiler().expression(node, call.need()));
    shape = either(shape, branch.outcome(values.back()));
  });
  return call.make(shape, [choose = branches.choose, values](Context& context) -> Result<Value> {
    DECK_TRY(const std::size_t taken, choose(context));
    return values[taken](context);
  });
}

Expression buildDo(Call& call) {
  const Scope::Block block(call.compiler().scope());
  return asExpression(call.compiler().arena(), compileSteps(call.compiler(), call.argument(), call.need()));
}

Expression buildCall(Call& call) {
  Function* function = call.compiler().function(call["function"]);
  std::vector<std::string_view> parameters;
  for (const Node& parameter :
       function == nullptr ? std::vector<Node>() : function->definition["params"].items()) {
    parameters.push_back(parameter.text());
  }
  std::vector<std::pair<std::size_t, Expression>> arguments;
  std::vector<Shape> shapes(parameters.size(), Shape{Type::missing});
  for (const Node& argument : call["with"].members()) {
    const auto parameter = std::ranges::find(parameters, argument.key());
    if (function != nullptr && parameter == parameters.end()) {
      call.compiler().diagnostics().error(argument.keyPlace(),
                                          unknownName("parameter", argument.key(), parameters));
    }
    const Expression value = call.compiler().expression(argument);
    if (parameter != parameters.end()) {
      arguments.emplace_back(parameter - parameters.begin(), value);
      shapes[arguments.back().first] = value.shape().passedOn();
    }
  }
  const FunctionBody* body =
      function == nullptr ? nullptr : &call.compiler().bodyFor(*function, std::move(shapes), call.place());
  return call.make(
      body == nullptr ? Shape() : body->value.shape().passedOn(),
      [body, arguments, count = parameters.size(), &need = call.need()](Context& context) -> Result<Value> {
        checkpoint();
        std::vector<Value> values(count);
        for (const auto& [position, argument] : arguments) {
          DECK_TRY(values[position], argument(context));
        }
        return context.call(values, body->slots, [&] { return body->value(context); }, context.needs(need));
      });
}

Expression buildTry(Call& call) {
  Compiler& compiler = call.compiler();
  const std::set<ErrorKind> uncaught = call.effects().errors;
  const Expression attempt = compiler.inBranch(call["do"], call.need());
  if (!call["when"]) {
    call.effects().errors = uncaught;
  }
  const Scope::Block block(compiler.scope());
  const std::size_t slot = compiler.scope().declare("error", shapeOfError());
  const Expression catches = call["when"] ? call.inBranch("when") : Expression(Value::boolean(true));
  const Expression recovery = compiler.inBranch(call["catch"], call.need());
  return call.make(either(attempt.shape(), recovery.shape()),
                   [attempt, slot, catches, recovery](Context& context) -> Result<Value> {
                     Result<Value> result = attempt(context);
                     if (result.ok() || result.error().kind == ErrorKind::earlyReturn) {
                       return result;
                     }
                     context.slot(slot) = errorVariable(context.arena(), result.error());
                     DECK_TRY(const Value isCaught, catches(context));
                     return isCaught.isTruthy() ? recovery(context) : std::move(result);
                   });
}

Expression buildReturn(Call& call) {
  return call.make(
      Shape::never(),
      [respond = compileResponse(call.compiler(), call.argument())](Context& context) -> Result<Value> {
        DECK_TRY(Response response, respond(context));
        return context.returning(std::move(response));
      });
}

/// Ends the pipeline with the problem that `status` and `message` describe.
Expression compileProblem(Call& call) {
  constexpr std::string_view badStatus = "the status of a problem must be from 400 to 599";
  const Expression status = call.expression("status");
  const auto isFailure = [](Value code) {
    return code.isNothing() || (code.asInteger() >= 400 && code.asInteger() <= 599);
  };
  if (!isFailure(status.constant())) {
    call.error(call["status"], std::string(badStatus));
  }
  noteAnswer(call.compiler(), status.shape(), 400,
             [](int /*code*/, Answer& answer) { answer.isProblem = true; });
  const Expression headers = call["headers"] ? call.expression("headers") : Expression();
  return call.make(
      Shape::never(), [=, message = call.expression("message")](Context& context) -> Result<Value> {
        DECK_TRY(const Value code, status(context));
        DECK_TRY(const Value added, headers(context));
        DECK_TRY(const Value detail, message(context));
        if (!isFailure(code)) {
          return executionError(std::string(badStatus));
        }
        return context.returningProblem(code.isNothing() ? 400 : static_cast<int>(code.asInteger()),
                                        detail.asString(), added);
      });
}

Expression buildAssert(Call& call) {
  const Expression condition = call.compiler().condition(call["condition"]);
  const Expression problem = [&] {
    const Compiler::Branch branch(call.compiler());
    return compileProblem(call);
  }();
  call.compiler().takeAsTrue(condition);
  return call.make([condition, problem](Context& context) -> Result<Value> {
    DECK_TRY(const Value holds, condition(context));
    return holds.isTruthy() ? Value::boolean(true) : problem(context);
  });
}

Expression buildFail(Call& call) {
  const std::string_view kind = call["kind"].text();
  if (kind.empty()) {
    return compileProblem(call);
  }
  if (call["status"]) {
    call.error(call["status"], R"(a kind has its own status; write either "kind" or "status")");
  }
  if (call["headers"]) {
    call.error(call["headers"], R"(an error has no headers; write "status" instead of "kind")");
  }
  const Error blank = kind == "authError"       ? authError("")
                      : kind == "conflictError" ? Error{ErrorKind::conflict, 409}
                                                : validationError("");
  call.effects().errors.insert(blank.kind);
  if (blank.kind == ErrorKind::auth) {
    call.compiler().noteDenial(Denial::unauthorized);
  }
  return call.make(Shape::never(),
                   [blank, message = call.expression("message")](Context& context) -> Result<Value> {
                     DECK_TRY(const Value detail, message(context));
                     Error error = blank;
                     error.message = detail.asString();
                     return error;
                   });
}

}  // namespace

void addControlOperators(OperatorRegistry& registry) {
  registry.add("Control",
               {
                   .name = "$if",
                   .summary = "One of two branches; only that one is evaluated. With no `else`, missing.",
                   .argument = ifSyntax(),
                   .example = R"({"$if": {"condition": [], "then": "some", "else": "none"}})",
                   .result = R"("none")",
                   .build = buildChoice,
               });
  registry.add(
      "Control",
      {
          .name = "$switch",
          .summary = "The branch whose value fits; only that one is evaluated. With none, missing.",
          .argument = switchSyntax(),
          .example = R"({"$switch": {"on": 2, "cases": [{"when": 1, "then": "one"}], "default": "many"}})",
          .result = R"("many")",
          .build = buildChoice,
      });
  registry.add(
      "Control",
      {
          .name = "$do",
          .summary = "Runs steps, and gives the last one's value. Their names are visible only inside.",
          .argument = written(Syntax::Grammar::steps),
          .example = R"({"$do": [{"name": "side", "value": 3}, {"$get": "side * side"}]})",
          .result = "9",
          .build = buildDo,
      });
  registry.add("Control", {
                              .name = "$call",
                              .summary = "The value of one of the config's `functions`.",
                              .argument = object({
                                  required("function", text(), "Its name."),
                                  optional("with", mapOf(expression()),
                                           "Its arguments, by name. One that is left out is missing."),
                              }),
                              .shorthand = "function",
                              .example = R"({"$call": {"function": "double", "with": {"n": 21}}})",
                              .result = "42",
                              .build = buildCall,
                          });
  registry.add(
      "Control",
      {
          .name = "$try",
          .summary = "The value of `do`, or of `catch` where that fails. It never catches a `$return`, an "
                     "`$assert`, or "
                     "a request's time or memory limit.",
          .argument = object({
              required("do", expression(), "What may fail."),
              required("catch", expression(), "Sees `error`, with its `kind`, `message` and `errors`."),
              optional("when", expression(), "A condition on `error`. Where it fails, the error goes on."),
          }),
          .example = R"({"$try": {"do": {"$toNumber": "many"}, "catch": {"$get": "error.kind"}}})",
          .result = R"("validationError")",
          .build = buildTry,
      });
  registry.add("Control", {
                              .name = "$return",
                              .summary = "Ends the pipeline with a response, from however deep inside it.",
                              .argument = written(Syntax::Grammar::response),
                              .example = R"({"$return": {"status": 404, "body": {"error": "no such note"}}})",
                              .build = buildReturn,
                          });
  registry.add(
      "Control",
      {
          .name = "$assert",
          .summary = "True where the condition holds. Otherwise it ends the pipeline, as `$return` does, "
                     "with a problem.",
          .argument = object({
              required("condition", expression(), "What has to hold."),
              optional("status", expression(types::integer), "From 400 to 599; 400 by default."),
              required("message", expression(types::string), "The problem's `detail`."),
          }),
          .gives = types::boolean,
          .example = R"({"$assert": {"condition": {"$gt": [2, 1]}, "status": 403, "message": "not yours"}})",
          .result = "true",
          .build = buildAssert,
      });
  registry.add(
      "Control",
      {
          .name = "$fail",
          .summary = "Ends the pipeline with a problem, as a failed `$assert` does. With a `kind` "
                     "it is an error instead, "
                     "which `$try` and `onError` can take.",
          .argument = object({
              optional("status", expression(types::integer), "From 400 to 599; 400 by default."),
              optional("kind", oneOf({"validationError", "authError", "conflictError"}),
                       "Instead of a status."),
              required("message", expression(types::string), "The problem's `detail`."),
              optional("headers", expression(types::object), "For the answer, such as `Retry-After`."),
          }),
          .example = R"({"$fail": {"status": 404, "message": "no such note"}})",
          .build = buildFail,
      });
}

}  // namespace deck
