#include "operators/time/parameters.hpp"

#include <fmt/core.h>

#include "core/time/calendar.hpp"
#include "core/time/date_math.hpp"
#include "core/values/json.hpp"

namespace deck {
namespace {

Result<char> readUnit(Value name) {
  if (const std::optional<char> unit = unitNamed(name.asString())) {
    return *unit;
  }
  return fieldError(
      "unit", fmt::format("must be one of s m h d w M y, or a name such as day, not {}", previewJson(name)));
}

}  // namespace

Key timezoneKey() {
  return syntax::optional("timezone", syntax::input(types::string),
                          "The IANA zone whose clocks and calendar count; UTC by default.");
}

Key unitKey() {
  return syntax::required("unit", syntax::expression(types::string),
                          "One of `s m h d w M y`, or its name, such as `day`.");
}

ZoneParameter::ZoneParameter(Compiler& compiler, const Node& node)
    : name_(compiler.steering(node, syntax::input(types::string | types::nothing), R"("timezone")")) {
  if (const Result<TimeZone> known = TimeZone::named(name_.constant()); known.ok()) {
    written_ = *known;
  } else {
    compiler.diagnostics().error(node.place(), known.error().message);
  }
}

Result<TimeZone> ZoneParameter::operator()(Context& context) const {
  if (name_.isConstant()) {
    return written_;
  }
  DECK_TRY(const Value name, name_(context));
  return TimeZone::named(name);
}

UnitParameter::UnitParameter(Compiler& compiler, const Node& node)
    : name_(compiler.steering(node, unitKey().syntax, R"("unit")")) {
  if (const Result<char> unit = name_.constant().isString() ? readUnit(name_.constant()) : 's'; !unit.ok()) {
    compiler.diagnostics().error(node.place(), unit.error().message);
  }
}

Result<char> UnitParameter::operator()(Context& context) const {
  DECK_TRY(const Value name, name_(context));
  return readUnit(name);
}

DateParameter::DateParameter(Compiler& compiler, const Node& node, const Expression& value,
                             const ZoneParameter& zone)
    : value_(value) {
  if (value.constant().isString()) {
    if (const Result<Instant> sample =
            evaluateDate(value.constant().asString(), zone.written(), currentInstant());
        !sample.ok()) {
      compiler.diagnostics().error(node.place(), sample.error().message);
    }
  }
}

Result<DateParameter::Read> DateParameter::operator()(Context& context, const TimeZone& zone) const {
  DECK_TRY(const Value text, value_(context));
  if (!text.isString()) {
    return Read{text};
  }
  DECK_TRY(const Instant instant, evaluateDate(text.asString(), zone, context.now()));
  return Read{text, instant};
}

Result<Value> dateValue(Arena& arena, std::optional<Instant> instant) {
  if (!instant || !isWritable(*instant)) {
    return validationError("the date lies outside the years 0 to 9999");
  }
  return Value::string(arena, formatInstant(*instant));
}

}  // namespace deck
