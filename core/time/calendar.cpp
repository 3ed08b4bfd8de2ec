#include "core/time/calendar.hpp"

#include "core/text/scan.hpp"

namespace deck {
namespace {

namespace chrono = std::chrono;

/// Seconds, minutes and hours are the same everywhere.
std::optional<chrono::seconds> fixedLength(char unit) {
  return isOneOf(unit, "smh") ? parseDuration(std::string{'1', unit}) : std::nullopt;
}

}  // namespace

std::optional<char> unitNamed(std::string_view name) {
  constexpr std::pair<std::string_view, char> units[] = {{"second", 's'}, {"minute", 'm'}, {"hour", 'h'},
                                                         {"day", 'd'},    {"week", 'w'},   {"month", 'M'},
                                                         {"year", 'y'}};
  for (const auto& [word, letter] : units) {
    if (name == std::string_view(&letter, 1) || name == word ||
        (name.ends_with('s') && name.substr(0, name.size() - 1) == word)) {
      return letter;
    }
  }
  return std::nullopt;
}

std::optional<Instant> stepped(Instant instant, std::int64_t count, char unit, const TimeZone& zone) {
  constexpr std::int64_t mostYears = 10'000;
  if (const std::optional<chrono::seconds> length = fixedLength(unit)) {
    return std::abs(count) > mostYears * 366 * 86'400 / length->count()
               ? std::nullopt
               : std::optional(instant + count * *length);
  }
  const std::int64_t inAYear = unit == 'y' ? 1 : unit == 'M' ? 12 : unit == 'w' ? 53 : 366;
  if (std::abs(count) > mostYears * inAYear) {
    return std::nullopt;
  }
  const Instant wallClock = zone.wallClockAt(instant);
  if (unit == 'd' || unit == 'w') {
    return zone.instantLike(wallClock + chrono::days(count * (unit == 'w' ? 7 : 1)), instant);
  }
  const chrono::sys_days day = chrono::floor<chrono::days>(wallClock);
  const chrono::year_month_day date(day);
  const chrono::year_month month =
      date.year() / date.month() + chrono::months(count * (unit == 'y' ? 12 : 1));
  const chrono::sys_days target(month / std::min(date.day(), (month / chrono::last).day()));
  return zone.instantLike(target + (wallClock - day), instant);
}

Instant roundedDown(Instant instant, char unit, const TimeZone& zone) {
  const Instant wallClock = zone.wallClockAt(instant);
  const chrono::sys_days day = chrono::floor<chrono::days>(wallClock);
  if (const std::optional<chrono::seconds> length = fixedLength(unit)) {
    const Instant start = wallClock - (wallClock - day) % *length;
    const Instant unshifted = instant - (wallClock - start);
    // Clocks don't always change on the hour, or by a whole one.
    return zone.wallClockAt(unshifted) == start ? unshifted : zone.startAt(start);
  }
  const chrono::year_month_day date(day);
  switch (unit) {
    case 'd':
      return zone.startAt(day);
    case 'w':
      return zone.startAt(day - (chrono::weekday(day) - chrono::Monday));
    case 'M':
      return zone.startAt(chrono::sys_days(date.year() / date.month() / 1));
    default:
      return zone.startAt(chrono::sys_days(date.year() / 1 / 1));
  }
}

std::int64_t stepsBetween(Instant from, Instant to, char unit, const TimeZone& zone) {
  if (const std::optional<chrono::seconds> length = fixedLength(unit)) {
    return (to - from) / *length;
  }
  const chrono::seconds usual = unit == 'y'   ? chrono::seconds(chrono::years(1))
                                : unit == 'M' ? chrono::months(1)
                                              : *parseDuration(std::string{'1', unit});
  const std::int64_t direction = to < from ? -1 : 1;
  const auto passes = [&](std::int64_t count) {
    const std::optional<Instant> reached = stepped(from, count, unit, zone);
    return !reached || (direction < 0 ? *reached < to : *reached > to);
  };
  std::int64_t count = (to - from) / usual + direction;
  while (count != 0 && passes(count)) {
    count -= direction;
  }
  return count;
}

}  // namespace deck
