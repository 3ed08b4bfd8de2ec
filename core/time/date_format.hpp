#pragma once

#include <ctime>
#include <string>

#include "core/result.hpp"
#include "core/time/time.hpp"
#include "core/time/time_zone.hpp"

namespace deck {

/// What the zone's clocks and calendars show, without the zone's name.
std::tm localParts(Instant instant, const TimeZone& zone);

/// By strftime's codes, in English. A code may have one of the flags `-`, `_`, `0` and `^`. Any other is a
/// validation error.
Result<std::string> formatDate(Instant instant, std::string_view format, const TimeZone& zone);

}  // namespace deck
