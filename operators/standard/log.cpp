#include "core/system/log.hpp"
#include "core/values/json.hpp"
#include "operators/compiler/call.hpp"
#include "operators/families.hpp"

namespace deck {
namespace {

using namespace syntax;

Expression buildLog(Call& call) {
  // Shared code may log what only some of its uses have.
  const Compiler::Branch branch(call.compiler());
  const LogLevel level = parseLogLevel(call["level"].text("info")).value_or(LogLevel::info);
  return call.make([level, message = call.expression("message"),
                    data = call.expression("data")](Context& context) -> Result<Value> {
    DECK_TRY(const Value said, message(context));
    DECK_TRY(const Value details, data(context));
    if (isLogged(level)) {
      log(level, said.isString() ? std::string(said.asString()) : toJson(said),
          {{"data", details}, {"requestId", context.builtin(Builtin::request).get("id")}});
    }
    return Value::null();
  });
}

}  // namespace

void addLogOperator(OperatorRegistry& registry) {
  registry.add(
      "Output",
      {
          .name = "$log",
          .summary = "Writes one line to the server's log, with the request's id, and gives null.",
          .argument = object({
              required("message", expression(), "Line breaks in it are escaped."),
              optional("level", oneOf({"debug", "info", "warn", "warning", "error"}), "`info` by default."),
              optional("data", expression(), "Any value, added as JSON."),
          }),
          .shorthand = "message",
          .gives = types::null,
          .example = R"({"$log": {"message": "note saved", "data": {"length": 12}}})",
          .result = "null",
          .build = buildLog,
      });
}

}  // namespace deck
