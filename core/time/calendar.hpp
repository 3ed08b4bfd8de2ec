#pragma once

#include <optional>

#include "core/result.hpp"
#include "core/time/time.hpp"
#include "core/time/time_zone.hpp"

namespace deck {

// A unit is one of `s m h d w M y`. Days and the longer ones follow the calendar of the zone.

/// From its letter, or from its name in the singular or the plural.
std::optional<char> unitNamed(std::string_view name);

/// A day that the month lacks becomes its last. Nothing for a step of over 10,000 years.
std::optional<Instant> stepped(Instant instant, std::int64_t count, char unit, const TimeZone& zone);
/// Weeks start on Monday.
Instant roundedDown(Instant instant, char unit, const TimeZone& zone);
/// How many whole steps lead from one towards the other; negative where that is earlier.
std::int64_t stepsBetween(Instant from, Instant to, char unit, const TimeZone& zone);

}  // namespace deck
