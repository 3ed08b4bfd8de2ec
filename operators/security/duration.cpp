#include "operators/security/duration.hpp"

#include <fmt/core.h>

#include "operators/compiler/type_checks.hpp"

namespace deck {
namespace {

constexpr std::string_view notADuration =
    R"(must be a time such as "90s", "15m", "24h", "7d" or "2w", or a number of seconds)";

}  // namespace

DurationParameter::DurationParameter(const Call& call, std::string_view name, Zero zero)
    : value_(call.expression(name)), name_(name), zero_(zero) {
  if (const auto written = read(value_.constant()); !written.ok()) {
    call.error(call[name], written.error().message);
  }
}

Result<std::optional<std::chrono::seconds>> DurationParameter::read(Value value) const {
  if (value.isNothing()) {
    return std::optional<std::chrono::seconds>();
  }
  const auto duration =
      parseDuration(value.isString() ? std::string(value.asString()) : fmt::format("{}s", value.asInteger()));
  if (!duration || (duration->count() == 0 && zero_ == Zero::refused)) {
    return executionError(fmt::format(R"("{}" {})", name_, notADuration));
  }
  return duration;
}

Result<std::optional<std::chrono::seconds>> DurationParameter::operator()(Context& context) const {
  DECK_TRY(const Value value, value_(context));
  auto duration = read(value);
  if (!duration.ok()) {
    return blame(context, value_.shape(), value, notADuration, duration.error());
  }
  return duration;
}

}  // namespace deck
