#include "core/system/random.hpp"
#include "core/time/calendar.hpp"
#include "core/time/date_format.hpp"
#include "core/time/time.hpp"
#include "core/values/builders.hpp"
#include "operators/compiler/call.hpp"
#include "operators/families.hpp"
#include "operators/time/parameters.hpp"

namespace deck {
namespace {

using namespace syntax;

constexpr TypeSet textOrNothing = types::string | types::nothing;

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

/// The `value` and the `timezone` of an operator. Missing and null pass through.
class LocalDate {
 public:
  using Use = FunctionRef<Result<Value>(Instant, const TimeZone&)>;

  explicit LocalDate(Call& call)
      : zone_(call.compiler(), call["timezone"]),
        date_(call.compiler(), call["value"], call.expression("value"), zone_) {}

  Result<Value> apply(Context& context, Use use) const {
    DECK_TRY(const TimeZone zone, zone_(context));
    DECK_TRY(const DateParameter::Read date, date_(context, zone));
    return date.instant ? use(*date.instant, zone) : date.given;
  }

 private:
  ZoneParameter zone_;
  DateParameter date_;
};

Expression buildDate(Call& call) {
  const LocalDate date(call);
  return call.make(shapeOfInstant(call), [date](Context& context) {
    return date.apply(context,
                      [&](Instant instant, const TimeZone&) { return dateValue(context.arena(), instant); });
  });
}

Expression buildDateAdd(Call& call) {
  const LocalDate date(call);
  const Expression amount = call.expression("amount");
  const UnitParameter unit(call.compiler(), call["unit"]);
  return call.make(shapeOfInstant(call), [date, amount, unit](Context& context) {
    return date.apply(context, [&](Instant instant, const TimeZone& zone) -> Result<Value> {
      DECK_TRY(const Value count, amount(context));
      DECK_TRY(const char letter, unit(context));
      return dateValue(context.arena(),
                       stepped(instant, std::max(count.asInteger(), -INT64_MAX), letter, zone));
    });
  });
}

Expression buildDateDiff(Call& call) {
  const ZoneParameter timezone(call.compiler(), call["timezone"]);
  const DateParameter from(call.compiler(), call["from"], call.expression("from"), timezone);
  const DateParameter to(call.compiler(), call["to"], call.expression("to"), timezone);
  return call.make(
      [=, unit = UnitParameter(call.compiler(), call["unit"])](Context& context) -> Result<Value> {
        DECK_TRY(const TimeZone zone, timezone(context));
        DECK_TRY(const DateParameter::Read start, from(context, zone));
        DECK_TRY(const DateParameter::Read end, to(context, zone));
        DECK_TRY(const char letter, unit(context));
        if (!start.instant || !end.instant) {
          return start.instant ? end.given : start.given;
        }
        return Value::integer(stepsBetween(*start.instant, *end.instant, letter, zone));
      });
}

Expression buildFormatDate(Call& call) {
  const LocalDate date(call);
  const Expression format = call.expression("format");
  if (format.constant().isString()) {
    if (const Result<std::string> sample = formatDate(Instant(), format.constant().asString(), {});
        !sample.ok()) {
      call.error(call["format"], sample.error().message);
    }
  }
  return call.make([date, format](Context& context) {
    return date.apply(context, [&](Instant instant, const TimeZone& zone) -> Result<Value> {
      DECK_TRY(const Value codes, format(context));
      DECK_TRY(const std::string text, formatDate(instant, codes.asString(), zone));
      return Value::string(context.arena(), text);
    });
  });
}

Value partsOf(Arena& arena, const std::tm& local) {
  return makeObject(arena, {{"year", Value::integer(local.tm_year + 1900)},
                            {"month", Value::integer(local.tm_mon + 1)},
                            {"day", Value::integer(local.tm_mday)},
                            {"hour", Value::integer(local.tm_hour)},
                            {"minute", Value::integer(local.tm_min)},
                            {"second", Value::integer(local.tm_sec)},
                            {"weekday", Value::integer(local.tm_wday == 0 ? 7 : local.tm_wday)}});
}

Expression buildDateParts(Call& call) {
  const LocalDate date(call);
  const Shape plain = call.plainShape();
  ObjectShape parts{.isClosed = true};
  for (const Member& part : partsOf(call.compiler().arena(), {}).members()) {
    parts.set(part.key, {.types = types::integer, .isFromRequest = plain.isFromRequest});
  }
  return call.make(plain.withObject(std::move(parts)), [date](Context& context) {
    return date.apply(context, [&](Instant instant, const TimeZone& zone) -> Result<Value> {
      return partsOf(context.arena(), localParts(instant, zone));
    });
  });
}

void addCalendarOperators(OperatorRegistry& registry) {
  const auto date = [](std::string_view name) {
    return required(name, expression(textOrNothing),
                    "Any date that `$date` takes. Missing and null pass through.");
  };
  const auto add = [&](OperatorDefinition definition) {
    definition.quotesInput = true;
    definition.failsWith = ErrorKind::validation;
    registry.add("Time and ids", std::move(definition));
  };
  add({
      .name = "$dateAdd",
      .summary = "A later or an earlier date. Days and longer units keep the time of day, and a day that a "
                 "month lacks becomes its last.",
      .argument =
          object({date("value"),
                  required("amount", expression(types::integer), "How many units; it may be negative."),
                  unitKey(), timezoneKey()}),
      .gives = textOrNothing,
      .example = R"({"$dateAdd": {"value": "2025-01-31", "amount": 1, "unit": "M"}})",
      .result = R"("2025-02-28T00:00:00.000Z")",
      .build = buildDateAdd,
  });
  add({
      .name = "$dateDiff",
      .summary = "How many whole units lie between two dates; negative where `to` is the earlier.",
      .argument = object({date("from"), date("to"), unitKey(), timezoneKey()}),
      .gives = types::integer | types::nothing,
      .example = R"({"$dateDiff": {"from": "2025-01-17T09:00", "to": "2025-01-17T10:30", "unit": "m"}})",
      .result = "90",
      .build = buildDateDiff,
  });
  add({
      .name = "$formatDate",
      .summary = "A date as text, in English.",
      .argument = object({date("value"),
                          required("format", expression(types::string),
                                   "With the codes of strftime, such as `%F`, `%H:%M` and `%-d %B`. An "
                                   "unknown one is a `validationError`."),
                          timezoneKey()}),
      .gives = textOrNothing,
      .example =
          R"({"$formatDate": {"value": "2025-07-01T22:30Z", "format": "%a %-d %b, %H:%M %Z", "timezone": "Europe/Berlin"}})",
      .result = R"("Wed 2 Jul, 00:30 CEST")",
      .build = buildFormatDate,
  });
  add({
      .name = "$dateParts",
      .summary =
          "A date's `year`, `month`, `day`, `hour`, `minute`, `second` and `weekday`, where Monday is 1.",
      .argument = object({date("value"), timezoneKey()}),
      .shorthand = "value",
      .gives = types::object | types::nothing,
      .example = R"({"$dateParts": "2025-01-19T08:05"})",
      .result = R"({"year": 2025, "month": 1, "day": 19, "hour": 8, "minute": 5, "second": 0, "weekday": 7})",
      .build = buildDateParts,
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
          .argument = literal(types::null),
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
                   .argument = object({
                       required("value", input(types::string | types::nothing),
                                "Any date that a filter expression takes."),
                       optional("timezone", input(types::string),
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
  addCalendarOperators(registry);
  registry.add("Time and ids", {
                                   .name = "$uuid",
                                   .summary = "A new version 7 UUID.",
                                   .argument = literal(types::null),
                                   .gives = types::string,
                                   .example = R"({"$uuid": null})",
                                   .build = buildUuid,
                               });
}

}  // namespace deck
