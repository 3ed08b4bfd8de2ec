#include "core/time.hpp"

#include "core/random.hpp"
#include "operators/call.hpp"
#include "operators/families.hpp"

namespace deck {
namespace {

Expression buildNow(Call& call) {
  return call.make([](Context& context) -> Result<Value> {
    return Value::string(context.arena(), formatInstant(context.now()));
  });
}

Expression buildUuid(Call& call) {
  return call.make(
      [](Context& context) -> Result<Value> { return Value::string(context.arena(), newUuid()); });
}

}  // namespace

void addTimeOperators(OperatorRegistry& registry) {
  registry.add(
      "Time and ids",
      {
          .name = "$now",
          .summary =
              "The time in UTC, as in `2025-01-17T12:00:00.000Z`. It is the same throughout a request.",
          .argument = syntax::literal(types::null),
          .gives = types::string,
          .example = R"({"$now": null})",
          .build = buildNow,
      });
  registry.add("Time and ids", {
                                   .name = "$uuid",
                                   .summary = "A new version 7 UUID.",
                                   .argument = syntax::literal(types::null),
                                   .gives = types::string,
                                   .example = R"({"$uuid": null})",
                                   .build = buildUuid,
                               });
}

}  // namespace deck
