#pragma once

#include <string_view>

#include "core/time/time_zone.hpp"

namespace deck {

/// Reads a date, or `now` or `DATE||` followed by steps such as `+1d` and roundings down such as `/w`. A date
/// without a zone is read in `zone`, whose calendar days and longer units follow. Other text, or a result
/// outside the years 0 to 9999, is a validation error.
Result<Instant> evaluateDate(std::string_view text, const TimeZone& zone, Instant now);

}  // namespace deck
