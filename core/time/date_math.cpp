#include "core/time/date_math.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/tasks/task.hpp"
#include "core/text/scan.hpp"
#include "core/text/text.hpp"
#include "core/time/calendar.hpp"
#include "core/values/json.hpp"

namespace deck {
namespace {

constexpr std::string_view units = "smhdwMy";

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
