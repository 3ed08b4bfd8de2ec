#include "core/text/formats.hpp"

#include <algorithm>
#include <array>

#include "core/system/addresses.hpp"
#include "core/text/ecma_regex.hpp"
#include "core/text/scan.hpp"
#include "core/time/time.hpp"

namespace deck {
namespace {

constexpr std::size_t dateLength = 10;
constexpr int minutesInADay = 24 * 60;

std::optional<int> takeTwoDigits(std::string_view& text, int highest) {
  const std::string_view digits = takeWhile(text, isDigit);
  const std::optional<std::int64_t> number = digits.size() == 2 ? parseDigits(digits) : std::nullopt;
  return number && *number <= highest ? std::optional(static_cast<int>(*number)) : std::nullopt;
}

/// Takes `HH:MM`, and gives it in minutes.
std::optional<int> takeClock(std::string_view& text) {
  const std::optional<int> hours = takeTwoDigits(text, 23);
  const std::optional<int> minutes = skipPrefix(text, ":") ? takeTwoDigits(text, 59) : std::nullopt;
  return hours && minutes ? std::optional(*hours * 60 + *minutes) : std::nullopt;
}

/// Takes `Z`, `+HH:MM` or `-HH:MM`, and gives it in minutes east of Greenwich.
std::optional<int> takeOffset(std::string_view& text) {
  if (skipOneOf(text, "Zz")) {
    return 0;
  }
  const int sign = text.starts_with('-') ? -1 : 1;
  const std::optional<int> minutes = skipOneOf(text, "+-") ? takeClock(text) : std::nullopt;
  return minutes ? std::optional(sign * *minutes) : std::nullopt;
}

bool isDate(std::string_view text) {
  return text.size() == dateLength && parseWrittenTime(text).has_value();
}

bool isTime(std::string_view text) {
  const std::optional<int> clock = takeClock(text);
  const std::optional<int> seconds = skipPrefix(text, ":") ? takeTwoDigits(text, 60) : std::nullopt;
  if (skipPrefix(text, ".") && takeWhile(text, isDigit).empty()) {
    return false;
  }
  const std::optional<int> offset = takeOffset(text);
  if (!clock || !seconds || !offset || !text.empty()) {
    return false;
  }
  // A leap second comes only in the last minute of a day in UTC.
  return *seconds < 60 || (*clock - *offset + 1) % minutesInADay == 0;
}

bool isDateTime(std::string_view text) {
  return text.size() > dateLength && isDate(text.substr(0, dateLength)) && isOneOf(text[dateLength], "Tt") &&
         isTime(text.substr(dateLength + 1));
}

bool isUuid(std::string_view text) {
  constexpr std::string_view shape = "xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx";
  return std::ranges::equal(
      text, shape, [](char found, char wanted) { return wanted == '-' ? found == '-' : isHexDigit(found); });
}

bool isJsonPointer(std::string_view text) {
  if (!text.empty() && text.front() != '/') {
    return false;
  }
  while (!text.empty()) {
    if (!skipPrefix(text, "~")) {
      text.remove_prefix(1);
    } else if (!skipOneOf(text, "01")) {
      return false;
    }
  }
  return true;
}

struct Format {
  std::string_view name;
  FormatCheck check;
};

constexpr auto formats = std::to_array<Format>({
    {"date-time", isDateTime},
    {"date", isDate},
    {"time", isTime},
    {"email", isEmail},
    {"hostname", isHostname},
    {"ipv4", isIpv4},
    {"ipv6", isIpv6},
    {"uri", isUri},
    {"uri-reference", isUriReference},
    {"uuid", isUuid},
    {"json-pointer", isJsonPointer},
    {"regex", isEcmaRegex},
});

}  // namespace

FormatCheck findFormat(std::string_view name) {
  const auto* found = std::ranges::find(formats, name, &Format::name);
  return found == formats.end() ? nullptr : found->check;
}

std::span<const std::string_view> formatNames() {
  static constexpr auto names = [] {
    std::array<std::string_view, formats.size()> all;
    std::ranges::transform(formats, all.begin(), &Format::name);
    return all;
  }();
  return names;
}

}  // namespace deck
