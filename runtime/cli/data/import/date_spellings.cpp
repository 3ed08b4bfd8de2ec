#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "core/text/scan.hpp"
#include "core/text/text.hpp"
#include "core/time/time.hpp"
#include "core/values/json.hpp"
#include "runtime/cli/data/import/spellings.hpp"

namespace deck {
namespace {

constexpr std::array<std::string_view, 12> months = {"january",   "february", "march",    "april",
                                                     "may",       "june",     "july",     "august",
                                                     "september", "october",  "november", "december"};
constexpr std::array<std::string_view, 7> weekdays = {"monday", "tuesday",  "wednesday", "thursday",
                                                      "friday", "saturday", "sunday"};

/// From 1, of the name that the word is or shortens; 0 for none.
std::size_t numberOfName(std::string_view word, std::span<const std::string_view> names) {
  const auto found = std::ranges::find_if(
      names, [&](std::string_view name) { return word.size() >= 3 && name.starts_with(word); });
  return found == names.end() ? 0 : static_cast<std::size_t>(found - names.begin()) + 1;
}

bool isGap(char character) {
  return isOneOf(character, "-/., ");
}

/// Removes the first occurrence, and says whether there was one.
bool cut(std::string& text, std::string_view part) {
  const std::size_t at = text.find(part);
  if (at != std::string::npos) {
    text.erase(at, part.size());
  }
  return at != std::string::npos;
}

/// `T` and the time in RFC 3339's form, from such as ` at 9:05 pm gmt+0100`. What is something else stays so.
std::string inTwentyFourHours(std::string_view time) {
  time = trimAscii(time.substr(0, time.ends_with(')') ? time.find(" (") : time.size()));
  std::string_view rest = time;
  if (!skipPrefix(rest, "at")) {
    skipOneOf(rest, "t,");
  }
  rest = trimAscii(rest);
  std::optional<std::int64_t> hour = parseDigits(takeWhile(rest, isDigit));
  if (!hour) {
    return std::string(time);
  }
  std::string tail(rest);
  if (*hour <= 12 && cut(tail, "pm")) {
    hour = *hour % 12 + 12;
  } else if (*hour <= 12 && cut(tail, "am")) {
    hour = *hour % 12;
  }
  if (!cut(tail, "utc")) {
    cut(tail, "gmt");
  }
  if (tail.find_first_of("+-z") != std::string::npos) {
    std::erase(tail, ' ');
  }
  return fmt::format("T{:02}{}", *hour, tail.substr(0, tail.find_last_not_of(' ') + 1));
}

/// The three parts of a date, in the order written, and the time after them.
class WrittenDate {
 public:
  explicit WrittenDate(std::string_view text) {
    if (std::string_view rest = text; numberOfName(takeWhile(rest, isAsciiLetter), weekdays) > 0) {
      takeWhile(rest, isGap);
      text = rest;
    }
    for (std::size_t i = 0; i < parts_.size(); ++i) {
      const std::string_view gap = i == 0 ? "" : takeWhile(text, isGap);
      isDotted_ = isDotted_ || (i == 1 && gap.starts_with('.'));
      takePart(text, i);
    }
    time_ = inTwentyFourHours(text);
  }

  std::optional<Instant> yearFirst() const { return reading(0, 1, 2); }
  std::optional<Instant> dayFirst() const { return reading(2, 1, 0); }
  std::optional<Instant> monthFirst() const { return reading(2, 0, 1); }
  bool namesMonth() const { return namedMonthAt_.has_value(); }
  bool isDotted() const { return isDotted_; }

 private:
  void takePart(std::string_view& text, std::size_t position) {
    std::string& part = parts_.at(position);
    part = takeWhile(text, isDigit);
    if (part.empty() && !namedMonthAt_) {
      part = std::to_string(numberOfName(takeWhile(text, isAsciiLetter), months));
      namedMonthAt_ = position;
    }
    for (const std::string_view suffix : {"st", "nd", "rd", "th", "年", "月", "日"}) {
      skipPrefix(text, suffix);
    }
  }

  std::optional<Instant> reading(std::size_t year, std::size_t month, std::size_t day) const {
    if (namedMonthAt_.value_or(month) != month) {
      return std::nullopt;
    }
    return parseInstant(
        fmt::format("{}-{:0>2}-{:0>2}{}", parts_.at(year), parts_.at(month), parts_.at(day), time_));
  }

  std::array<std::string, 3> parts_;
  std::optional<std::size_t> namedMonthAt_;
  bool isDotted_ = false;
  std::string time_;
};

/// Nothing where the text is no date.
Result<std::optional<Instant>> instantOf(std::string_view text, Spellings& file, Spellings::Column& column) {
  const WrittenDate date(asciiLower(inPlainCharacters(text)));
  if (const std::optional<Instant> yearFirst = date.yearFirst()) {
    return yearFirst;
  }
  const std::optional<Instant> dayFirst =
      file.dateOrder == "mdy" && !date.namesMonth() ? std::nullopt : date.dayFirst();
  const std::optional<Instant> monthFirst =
      file.dateOrder == "dmy" && !date.namesMonth() ? std::nullopt : date.monthFirst();
  if (dayFirst.has_value() != monthFirst.has_value() && !date.namesMonth()) {
    column.dateOrders.insert(dayFirst ? "dmy" : "mdy");
  }
  if (!dayFirst || !monthFirst || dayFirst == monthFirst) {
    return dayFirst ? dayFirst : monthFirst;
  }
  if (!file.isComplete) {
    file.hasDoubt = true;
    return dayFirst;
  }
  if (column.dateOrders.size() == 1 || (column.dateOrders.empty() && date.isDotted())) {
    return column.dateOrders.contains("mdy") ? monthFirst : dayFirst;
  }
  return validationError(fmt::format("{} could have the day or the month first{}", inQuotes(text),
                                     column.dateOrders.empty() ? "; add --dates dmy or --dates mdy"
                                                               : ", and its column has dates of both kinds"));
}

}  // namespace

Result<Value> readDate(Arena& arena, std::string_view text, Spellings& file, Spellings::Column& column) {
  std::optional<Instant> instant = parseInstant(text);
  if (!instant) {
    DECK_TRY(instant, instantOf(text, file, column));
  }
  if (!instant) {
    return notA(
        text,
        parseNumber(text).isNumber()
            ? "a date, and a number doesn't say what it counts; save the column as dates such as 2025-01-17"
            : "a date; write it with the whole year, as in 2025-01-17, 17 Jan 2025 or 2025-01-17 12:00");
  }
  return Value::string(arena, formatInstant(*instant));
}

}  // namespace deck
