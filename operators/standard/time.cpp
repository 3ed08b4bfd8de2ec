#include "core/time/time.hpp"
#include "core/system/random.hpp"
#include "core/time/date_math.hpp"
#include "operators/compiler/call.hpp"
#include "operators/families.hpp"

namespace deck {
namespace {

Shape shapeOfInstant(const Call& call) {
  Shape shape = call.plainShape();
  shape.format = "date-time";
  return shape;
}

Expression buildNow(Call& call) {
  return call.make(shapeOfInstant(call), [](Context& context) -> Result<Value> {
    return Value::string(context.arena(), formatInstant(context.now()));
  });
}

Expression buildDate(Call& call) {
  const Expression value = call.expression("value");
  const Expression timezone = call.compiler().steering(
      call["timezone"], syntax::input(types::string | types::nothing), R"("timezone")");
  const Result<TimeZone> known = TimeZone::named(timezone.constant());
  if (!known.ok()) {
    call.error(call["timezone"], known.error().message);
  } else if (value.constant().isString()) {
    if (const Result<Instant> sample = evaluateDate(value.constant().asString(), *known, currentInstant());
        !sample.ok()) {
      call.error(call["value"], sample.error().message);
    }
  }
  return call.make(shapeOfInstant(call), [value, timezone](Context& context) -> Result<Value> {
    DECK_TRY(const Value text, value(context));
    DECK_TRY(const Value name, timezone(context));
    DECK_TRY(const TimeZone zone, TimeZone::named(name));
    if (text.isNothing()) {
      return text;
    }
    DECK_TRY(const Instant instant, evaluateDate(text.asString(), zone, context.now()));
    return Value::string(context.arena(), formatInstant(instant));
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
  registry.add("Time and ids",
               {
                   .name = "$date",
                   .summary = "A date, such as `2025-01-17` or `now/d+1d`, in the form of `$now`. Missing "
                              "and null pass through, and "
                              "other text is a `validationError`.",
                   .argument = syntax::object({
                       syntax::required("value", syntax::input(types::string | types::nothing),
                                        "Any date that a filter expression takes."),
                       syntax::optional("timezone", syntax::input(types::string),
                                        "The IANA zone that it is read and rounded in; UTC by default."),
                   }),
                   .shorthand = "value",
                   .gives = types::string | types::nothing,
                   .example = R"({"$date": {"value": "2025-01-31||+1M", "timezone": "Europe/Paris"}})",
                   .result = R"("2025-02-27T23:00:00.000Z")",
                   .build = buildDate,
                   .quotesInput = true,
                   .failsWith = ErrorKind::validation,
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
