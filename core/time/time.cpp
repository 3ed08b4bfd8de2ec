#include "core/time/time.hpp"

#include <algorithm>

#include "core/values/number.hpp"

namespace deck {
namespace {

namespace chrono = std::chrono;

/// Reads a date from left to right, and remembers whether every part was as expected.
class DateReader {
 public:
  explicit DateReader(std::string_view text) : rest_(text) {}

  bool atEnd() const { return rest_.empty(); }
  bool succeeded() const { return good_ && atEnd(); }

  bool skip(std::string_view oneOf) {
    const bool found = !atEnd() && oneOf.find(rest_.front()) != std::string_view::npos;
    rest_.remove_prefix(found ? 1 : 0);
    return found;
  }

  chrono::sys_days date() {
    const chrono::year year(number(4, 9999));
    require(skip("-"));
    const chrono::month month(static_cast<unsigned>(number(2, 12)));
    require(skip("-"));
    const chrono::year_month_day date = year / month / number(2, 31);
    require(date.ok());
    return good_ ? chrono::sys_days(date) : chrono::sys_days();
  }

  chrono::milliseconds timeOfDay() {
    require(skip("Tt "));
    chrono::milliseconds time = chrono::hours(number(2, 23));
    require(skip(":"));
    time += chrono::minutes(number(2, 59));
    if (skip(":")) {
      time += chrono::seconds(number(2, 60));
      time += skip(".") ? fraction() : chrono::milliseconds();
    }
    return time;
  }

  chrono::minutes offset() {
    if (skip("Zz")) {
      return {};
    }
    const bool west = skip("-");
    require(west || skip("+ "));
    chrono::minutes offset = chrono::hours(number(2, 23));
    if (!atEnd()) {
      skip(":");
      offset += chrono::minutes(number(2, 59));
    }
    return west ? -offset : offset;
  }

 private:
  void require(bool condition) { good_ = good_ && condition; }

  int number(std::size_t digits, int highest) {
    const std::optional<std::int64_t> read = parseDigits(rest_.substr(0, digits));
    require(rest_.size() >= digits && read && *read <= highest);
    rest_.remove_prefix(std::min(digits, rest_.size()));
    return good_ ? static_cast<int>(*read) : 0;
  }

  chrono::milliseconds fraction() {
    require(!atEnd() && isDigit(rest_.front()));
    int thousandths = 0;
    for (int scale = 100; !atEnd() && isDigit(rest_.front()); scale /= 10) {
      thousandths += (rest_.front() - '0') * scale;
      rest_.remove_prefix(1);
    }
    return chrono::milliseconds(thousandths);
  }

  std::string_view rest_;
  bool good_ = true;
};

/// Writes `number` over the zeros that end just before `end`.
void putDigits(std::string& text, std::size_t end, std::int64_t number) {
  for (; number > 0; number /= 10) {
    text[--end] = static_cast<char>('0' + number % 10);
  }
}

}  // namespace

Instant currentInstant() {
  return chrono::floor<chrono::milliseconds>(chrono::system_clock::now());
}

bool isWritable(Instant instant) {
  return instant >= chrono::sys_days(chrono::year(0) / 1 / 1) &&
         instant < chrono::sys_days(chrono::year(10000) / 1 / 1);
}

std::string formatInstant(Instant instant) {
  const chrono::sys_days day = chrono::floor<chrono::days>(instant);
  const chrono::year_month_day date(day);
  const chrono::hh_mm_ss time(instant - day);
  std::string text = "0000-00-00T00:00:00.000Z";
  putDigits(text, 4, static_cast<int>(date.year()) % 10000);
  putDigits(text, 7, static_cast<unsigned>(date.month()));
  putDigits(text, 10, static_cast<unsigned>(date.day()));
  putDigits(text, 13, time.hours().count());
  putDigits(text, 16, time.minutes().count());
  putDigits(text, 19, time.seconds().count());
  putDigits(text, 23, time.subseconds().count());
  return text;
}

std::optional<WrittenTime> parseWrittenTime(std::string_view text) {
  DateReader reader(text);
  WrittenTime written{reader.date()};
  if (!reader.atEnd()) {
    written.wallClock += reader.timeOfDay();
  }
  if (!reader.atEnd()) {
    written.offset = reader.offset();
  }
  return reader.succeeded() ? std::optional(written) : std::nullopt;
}

std::optional<Instant> parseInstant(std::string_view text) {
  const std::optional<WrittenTime> written = parseWrittenTime(text);
  if (!written) {
    return std::nullopt;
  }
  const Instant instant = written->wallClock - written->offset.value_or(chrono::minutes());
  return isWritable(instant) ? std::optional(instant) : std::nullopt;
}

std::optional<chrono::seconds> parseDuration(std::string_view text) {
  constexpr std::string_view units = "smhdw";
  constexpr std::int64_t secondsIn[] = {1, 60, 3600, 86'400, 604'800};
  constexpr std::int64_t longest = std::int64_t{10'000} * 366 * 86'400;
  if (text.empty()) {
    return std::nullopt;
  }
  const std::size_t unit = units.find(text.back());
  const std::optional<std::int64_t> count = parseDigits(text.substr(0, text.size() - 1));
  if (unit == std::string_view::npos || !count || *count > longest / secondsIn[unit]) {
    return std::nullopt;
  }
  return chrono::seconds(*count * secondsIn[unit]);
}

}  // namespace deck
