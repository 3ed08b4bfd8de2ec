#include <fmt/core.h>

#include <cmath>

#include "core/tasks/task.hpp"
#include "core/text/scan.hpp"
#include "core/time/calendar.hpp"
#include "core/values/arithmetic.hpp"
#include "core/values/builders.hpp"
#include "core/values/compare.hpp"
#include "core/values/json.hpp"
#include "operators/compiler/call.hpp"
#include "operators/families.hpp"
#include "operators/time/parameters.hpp"

namespace deck {
namespace {

using namespace syntax;

struct DateStep {
  std::int64_t count;
  char unit;
};

Result<DateStep> readDateStep(Value step) {
  std::string_view rest = step.isString() ? step.asString() : step.isNothing() ? "1d" : "";
  const bool goesBack = !skipPrefix(rest, "+") && skipPrefix(rest, "-");
  const std::optional<std::int64_t> count = parseDigits(takeWhile(rest, isDigit));
  const std::optional<char> unit = unitNamed(rest);
  if (!count || *count == 0 || *count > INT32_MAX || !unit) {
    return fieldError("step", fmt::format(R"(between dates, it must be such as "30m", "1d" or "-1M", not {})",
                                          previewJson(step)));
  }
  return DateStep{goesBack ? -*count : *count, *unit};
}

bool isNumberStep(Value step) {
  return step.isNumber() && step.isTruthy();
}

Error notANumberStep() {
  return fieldError("step", "between numbers, it must be a number other than 0");
}

// Each item is worked out from the first, so that neither rounding nor a short month carries on.

Result<Value> numbersBetween(Arena& arena, Value from, Value to, Value given) {
  const Value step = given.isNothing() ? Value::integer(1) : given;
  if (!isNumberStep(step)) {
    return notANumberStep();
  }
  ArrayBuilder numbers(arena);
  for (Pacer pacer;; pacer.step()) {
    DECK_TRY(const Value distance, multiply(Value::count(numbers.size()), step));
    DECK_TRY(const Value number, add(from, distance));
    // Three steps of 0.3 fall a hair short of 0.9.
    const bool isAtEnd =
        !number.isInteger() && std::abs((to.asDouble() - number.asDouble()) / step.asDouble()) < 1e-9;
    if (isAtEnd || (step.asDouble() > 0 ? compareLike(number, to) >= 0 : compareLike(number, to) <= 0)) {
      return numbers.finish();
    }
    numbers.add(number);
  }
}

Result<Value> datesBetween(Arena& arena, Instant from, Instant to, DateStep step, const TimeZone& zone) {
  ArrayBuilder dates(arena);
  for (Pacer pacer;; pacer.step()) {
    const std::optional<Instant> date =
        stepped(from, static_cast<std::int64_t>(dates.size()) * step.count, step.unit, zone);
    if (!date || (step.count > 0 ? *date >= to : *date <= to)) {
      return dates.finish();
    }
    dates.add(Value::string(arena, formatInstant(*date)));
  }
}

Shape shapeOfRange(const Call& call, const Shape& from, const Shape& to, const Shape& step) {
  const bool mayBeDates = from.types.includes(types::string) && to.types.includes(types::string);
  const bool mayBeNumbers = from.types.overlaps(types::number) && to.types.overlaps(types::number);
  const bool areIntegers = from.types == types::integer && !step.types.includes(Type::real);
  Shape item{.types = (mayBeDates ? types::string : TypeSet()) | (!mayBeNumbers ? TypeSet()
                                                                  : areIntegers ? types::integer
                                                                                : types::number),
             .format = mayBeDates && !mayBeNumbers ? "date-time" : "",
             .isFromRequest = call.plainShape().isFromRequest};
  const bool isMixed = item.types == TypeSet();
  call.compiler().doubt(
      {call.place(), "$range"},
      isMixed ? R"("from" and "to" must be two numbers or two dates; convert text with $toNumber)" : "");
  return Shape::arrayOf(isMixed ? Shape() : item);
}

void checkWrittenStep(Call& call, const Shape& from, Value step) {
  if (step.isNothing()) {
    return;
  }
  const bool areDates = (from.properTypes() == types::string && !from.origins) ||
                        (step.isString() && from.types.includes(types::string));
  if (const Result<DateStep> written = readDateStep(step); areDates && !written.ok()) {
    call.error(call["step"], written.error().message);
  } else if (!areDates && !isNumberStep(step)) {
    call.error(call["step"], notANumberStep().message);
  }
}

Expression buildRange(Call& call) {
  const Expression first = call.expression("from");
  const Expression last = call.expression("to");
  const Expression step = call.expression("step");
  const ZoneParameter timezone(call.compiler(), call["timezone"]);
  const DateParameter from(call.compiler(), call["from"], first, timezone);
  const DateParameter to(call.compiler(), call["to"], last, timezone);
  checkWrittenStep(call, first.shape(), step.constant());
  return call.make(shapeOfRange(call, first.shape(), last.shape(), step.shape()),
                   [from, to, step, timezone](Context& context) -> Result<Value> {
                     DECK_TRY(const TimeZone zone, timezone(context));
                     DECK_TRY(const DateParameter::Read start, from(context, zone));
                     DECK_TRY(const DateParameter::Read end, to(context, zone));
                     DECK_TRY(const Value stride, step(context));
                     if (start.instant.has_value() != end.instant.has_value()) {
                       return validationError(R"("from" and "to" must be two numbers or two dates)");
                     }
                     if (!start.instant) {
                       return numbersBetween(context.arena(), start.given, end.given, stride);
                     }
                     DECK_TRY(const DateStep length, readDateStep(stride));
                     return datesBetween(context.arena(), *start.instant, *end.instant, length, zone);
                   });
}

}  // namespace

void addRangeOperator(OperatorRegistry& registry) {
  constexpr TypeSet numberOrDate = types::number | types::string;
  registry.add(
      "Arrays",
      {
          .name = "$range",
          .summary =
              "The numbers, or the dates, from one up to another. The request's memory bounds how many.",
          .argument = object({
              required("from", expression(numberOrDate),
                       "The first: a number, or any date that `$date` takes."),
              required("to", expression(numberOrDate), "The end, which is left out."),
              optional(
                  "step", expression(numberOrDate),
                  R"(1 by default; for dates, such as `"30m"`, and `"1d"` by default. A negative one counts down.)"),
              timezoneKey(),
          }),
          .gives = types::array,
          .example = R"({"$range": {"from": "2025-01-17T09:00", "to": "2025-01-17T10:00", "step": "30m"}})",
          .result = R"(["2025-01-17T09:00:00.000Z", "2025-01-17T09:30:00.000Z"])",
          .build = buildRange,
          .quotesInput = true,
          .failsWith = ErrorKind::validation,
      });
}

}  // namespace deck
