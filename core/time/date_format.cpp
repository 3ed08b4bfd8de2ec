#include "core/time/date_format.hpp"

#include <fmt/core.h>

#include <array>
#include <clocale>

#include "core/tasks/memory.hpp"
#include "core/text/scan.hpp"
#include "core/text/utf8.hpp"
#include "core/values/json.hpp"

namespace deck {

namespace chrono = std::chrono;

std::tm localParts(Instant instant, const TimeZone& zone) {
  const Instant wallClock = zone.wallClockAt(instant);
  const std::time_t seconds = chrono::floor<chrono::seconds>(wallClock).time_since_epoch().count();
  std::tm parts{};
  gmtime_r(&seconds, &parts);
  parts.tm_gmtoff = chrono::floor<chrono::seconds>(wallClock - instant).count();
  return parts;
}

Result<std::string> formatDate(Instant instant, std::string_view format, const TimeZone& zone) {
  static const locale_t english = newlocale(LC_ALL_MASK, "C", nullptr);
  const std::string abbreviation = zone.abbreviationAt(instant);
  std::tm parts = localParts(instant, zone);
  parts.tm_zone = abbreviation.c_str();

  std::string text;
  for (TextMeter meter; !format.empty(); meter.count(text.size())) {
    const std::string_view start = format;
    if (!skipPrefix(format, "%")) {
      text += start.front();
      format.remove_prefix(1);
      continue;
    }
    skipOneOf(format, "-_0^");
    // The system's own %s would read the parts in the system's zone.
    if (skipPrefix(format, "s")) {
      text += std::to_string(chrono::floor<chrono::seconds>(instant).time_since_epoch().count());
    } else if (skipOneOf(format, "aAbBcCdDeFgGhHIjklmMnpPrRStTuUVwWxXyYzZ%")) {
      std::array<char, 64> piece{};
      const std::string code(start.substr(0, start.size() - format.size()));
      text.append(piece.data(), strftime_l(piece.data(), piece.size(), code.c_str(), &parts, english));
    } else {
      return fieldError("format",
                        fmt::format("{} starts with no code of strftime; write %% for a percent sign",
                                    inQuotes(shorten(start, 4))));
    }
  }
  return text;
}

}  // namespace deck
