#include "core/time/date_math.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/tasks/task.hpp"
#include "core/text/scan.hpp"
#include "core/text/text.hpp"
#include "core/values/json.hpp"

namespace deck {
namespace {

namespace chrono = std::chrono;

constexpr std::string_view units = "smhdwMy";

/// Seconds, minutes and hours are the same everywhere.
std::optional<chrono::seconds> fixedLength(char unit) {
  return isOneOf(unit, "smh") ? parseDuration(std::string{'1', unit}) : std::nullopt;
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

/// Takes the date that the steps start from.
std::optional<Instant> takeAnchor(std::string_view& text, const TimeZone& zone, Instant now) {
  if (equalsIgnoringAsciiCase(text.substr(0, 3), "now")) {
    text.remove_prefix(3);
    skipPrefix(text, "||");
    return now;
  }
  const std::string_view date = text.substr(0, text.find("||"));
  text.remove_prefix(std::min(date.size() + 2, text.size()));
  const std::optional<WrittenTime> written = parseWrittenTime(date);
  if (!written) {
    return std::nullopt;
  }
  return written->offset ? written->wallClock - *written->offset : zone.instantAt(written->wallClock);
}

}  // namespace

Result<Instant> evaluateDate(std::string_view text, const TimeZone& zone, Instant now) {
  std::string_view rest = trimAscii(text);
  std::optional<Instant> instant = takeAnchor(rest, zone, now);
  if (!instant) {
    return validationError(fmt::format(
        "{} is no date; write 2025-01-17, 2025-01-17T12:00, now-7d or 2025-01-17||+1M", inQuotes(text)));
  }
  for (Pacer pacer; instant && isWritable(*instant) && !rest.empty(); pacer.step()) {
    const char sign = rest.front();
    const bool isStep = skipOneOf(rest, "+-");
    const std::optional<std::int64_t> count = isStep ? parseDigits(takeWhile(rest, isDigit)) : std::nullopt;
    const bool isWellFormed = isStep ? count.has_value() : skipPrefix(rest, "/");
    const char unit = rest.empty() ? '\0' : rest.front();
    if (!isWellFormed || !skipOneOf(rest, units)) {
      return validationError(fmt::format(
          "{} has a bad step; write such as +1d, -2w or /M, in the units s m h d w M y", inQuotes(text)));
    }
    instant = isStep ? stepped(*instant, sign == '-' ? -*count : *count, unit, zone)
                     : roundedDown(*instant, unit, zone);
  }
  if (!instant || !isWritable(*instant)) {
    return validationError(fmt::format("{} lies outside the years 0 to 9999", inQuotes(text)));
  }
  return *instant;
}

}  // namespace deck
