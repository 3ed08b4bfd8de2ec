#include "operators/security/duration.hpp"

#include <fmt/core.h>

namespace deck {

DurationParameter::DurationParameter(const Call& call, std::string_view name, std::chrono::seconds fallback)
    : value_(call.expression(name)), name_(name), fallback_(fallback) {
  if (const auto written = read(value_.constant()); !written.ok()) {
    call.error(call[name], written.error().message);
  }
}

Result<std::chrono::seconds> DurationParameter::read(Value value) const {
  if (value.isNothing()) {
    return fallback_;
  }
  const auto duration =
      parseDuration(value.isString() ? std::string(value.asString()) : fmt::format("{}s", value.asInteger()));
  if (!duration || duration->count() == 0) {
    return executionError(fmt::format(
        R"("{}" must be a time such as "90s", "15m", "24h", "7d" or "2w", or a number of seconds)", name_));
  }
  return *duration;
}

Result<std::chrono::seconds> DurationParameter::operator()(Context& context) const {
  DECK_TRY(const Value value, value_(context));
  return read(value);
}

}  // namespace deck
