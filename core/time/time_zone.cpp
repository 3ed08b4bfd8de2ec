#include "core/time/time_zone.hpp"

#include <date/tz.h>
#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "core/values/json.hpp"

namespace deck {
namespace {

namespace chrono = std::chrono;

/// Zone files list their changes up to 2037, and the library doesn't read the rule for later years. So a
/// later time is looked up in the last listed year that has the same calendar.
chrono::seconds withinListedYears(Instant time) {
  constexpr chrono::year lastListed(2037);
  const auto newYear = [](chrono::year year) { return chrono::sys_days(year / 1 / 1); };
  const chrono::year year = chrono::year_month_day(chrono::floor<chrono::days>(time)).year();
  chrono::year twin = std::min(year, lastListed);
  while (twin.is_leap() != year.is_leap() ||
         chrono::weekday(newYear(twin)) != chrono::weekday(newYear(year))) {
    --twin;
  }
  return chrono::floor<chrono::seconds>(time - (newYear(year) - newYear(twin))).time_since_epoch();
}

}  // namespace

Result<TimeZone> TimeZone::named(Value name) {
  TimeZone found;
  if (!name.isTruthy() || name.asString() == "UTC") {
    return found;
  }
  std::vector<std::string_view> names;
  const std::vector<date::time_zone>& zones = date::get_tzdb().zones;
  const auto zone = std::ranges::find_if(zones, [&](const date::time_zone& known) {
    return equalsIgnoringAsciiCase(known.name(), name.asString());
  });
  if (zone != zones.end()) {
    found.zone_ = &*zone;
    return found;
  }
  std::ranges::transform(zones, std::back_inserter(names),
                         [](const date::time_zone& known) -> std::string_view { return known.name(); });
  const std::string suggestion = didYouMean(name.asString(), names);
  return fieldError("timezone",
                    fmt::format("{} is unknown{}", previewJson(name),
                                suggestion.empty() ? "; use an IANA name such as Europe/Paris" : suggestion));
}

Instant TimeZone::wallClockAt(Instant instant) const {
  return zone_ == nullptr ? instant
                          : instant + zone_->get_info(date::sys_seconds(withinListedYears(instant))).offset;
}

std::string TimeZone::abbreviationAt(Instant instant) const {
  return zone_ == nullptr ? "UTC" : zone_->get_info(date::sys_seconds(withinListedYears(instant))).abbrev;
}

Instant TimeZone::instantAt(Instant wallClock) const {
  return zone_ == nullptr
             ? wallClock
             : wallClock - zone_->get_info(date::local_seconds(withinListedYears(wallClock))).first.offset;
}

Instant TimeZone::instantLike(Instant wallClock, Instant like) const {
  const Instant candidate = wallClock - (wallClockAt(like) - like);
  return wallClockAt(candidate) == wallClock ? candidate : instantAt(wallClock);
}

Instant TimeZone::startAt(Instant wallClock) const {
  const Instant instant = instantAt(wallClock);
  if (zone_ == nullptr || wallClockAt(instant) == wallClock) {
    return instant;
  }
  const date::sys_seconds listed(withinListedYears(instant));
  return instant - (listed - zone_->get_info(listed).begin);
}

}  // namespace deck
