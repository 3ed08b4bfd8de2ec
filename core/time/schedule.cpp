#include "core/time/schedule.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "core/values/number.hpp"

namespace deck {
namespace {

namespace chrono = std::chrono;

struct CronField {
  std::string_view name;
  std::int64_t lowest;
  std::int64_t highest;
  /// From the lowest value on.
  std::string_view words;
};

constexpr std::array<CronField, 5> cronFields = {{
    {"minute", 0, 59, ""},
    {"hour", 0, 23, ""},
    {"day of the month", 1, 31, ""},
    {"month", 1, 12, "jan feb mar apr may jun jul aug sep oct nov dec"},
    {"day of the week", 0, 7, "sun mon tue wed thu fri sat"},
}};

Result<std::int64_t> readValue(std::string_view text, const CronField& field) {
  const std::vector<std::string_view> words = split(field.words, ' ');
  if (const auto word = std::ranges::find(words, asciiLower(text)); !text.empty() && word != words.end()) {
    return field.lowest + (word - words.begin());
  }
  const std::optional<std::int64_t> number = parseDigits(text);
  if (!number || *number < field.lowest || *number > field.highest) {
    return validationError(fmt::format("the {} must be from {} to {}, not {}", field.name, field.lowest,
                                       field.highest, inQuotes(text)));
  }
  return *number;
}

/// `*`, `A` or `A-B`, each perhaps with `/STEP`.
Status addRange(Schedule::Values& values, std::string_view text, const CronField& field) {
  const bool hasStep = text.find('/') != std::string_view::npos;
  std::string_view range = takeUntil(text, '/');
  const std::int64_t step = hasStep ? parseDigits(text).value_or(0) : 1;
  if (step < 1 || step > field.highest + 1) {
    return validationError(
        fmt::format("a step in the {} must be from 1 to {}; for a longer one, write an "
                    R"(interval such as "90m")",
                    field.name, field.highest + 1));
  }
  const bool isWeekday = &field == &cronFields.back();
  std::int64_t first = field.lowest;
  // Sunday is 7 too, but only where that is written.
  std::int64_t last = isWeekday ? field.highest - 1 : field.highest;
  if (range.find('-') != std::string_view::npos) {
    DECK_TRY(first, readValue(takeUntil(range, '-'), field));
    DECK_TRY(last, readValue(range, field));
    last = isWeekday && last == 0 && first > 0 ? field.highest : last;
  } else if (range != "*") {
    DECK_TRY(first, readValue(range, field));
    last = hasStep ? std::max(first, last) : first;
  }
  if (last < first) {
    return validationError(
        fmt::format("a range in the {} runs backwards; write two, with a comma", field.name));
  }
  for (std::int64_t value = first; value <= last; value += step) {
    values.set(static_cast<std::size_t>(isWeekday ? value % 7 : value));
  }
  return {};
}

std::vector<std::string_view> wordsOf(std::string_view text) {
  std::vector<std::string_view> words;
  for (const std::string_view part : split(text, '\t')) {
    std::ranges::copy(split(part, ' '), std::back_inserter(words));
  }
  std::erase(words, "");
  return words;
}

}  // namespace

Result<Schedule> Schedule::parse(std::string_view text, const TimeZone& zone) {
  Schedule schedule;
  schedule.zone_ = zone;
  schedule.interval_ = parseDuration(text).value_or(chrono::seconds(0));
  if (schedule.isInterval()) {
    return schedule;
  }
  const std::vector<std::string_view> words = wordsOf(text);
  if (words.size() != cronFields.size()) {
    return validationError(
        R"(a schedule is an interval such as "30s", or five cron fields such as "0 9 * * mon": )"
        "minute, hour, day of the month, month and day of the week");
  }
  const std::array values = {&schedule.minutes_, &schedule.hours_, &schedule.days_, &schedule.months_,
                             &schedule.weekdays_};
  for (std::size_t i = 0; i < words.size(); ++i) {
    for (const std::string_view range : split(words[i], ',')) {
      DECK_CHECK(addRange(*values.at(i), range, cronFields.at(i)));
    }
  }
  schedule.takesEitherDay_ = words[2] != "*" && words[4] != "*";
  constexpr chrono::year leapYear(2024);
  for (chrono::sys_days day = leapYear / 1 / 1; day <= leapYear / 12 / 31; day += chrono::days(1)) {
    if (schedule.hasDay(day)) {
      return schedule;
    }
  }
  return validationError("this schedule never comes, since none of its months has such a day");
}

bool Schedule::hasDay(chrono::sys_days day) const {
  const chrono::year_month_day date(day);
  const bool fitsDate = days_.test(static_cast<unsigned>(date.day()));
  const bool fitsWeekday = weekdays_.test(chrono::weekday(day).c_encoding());
  return months_.test(static_cast<unsigned>(date.month())) &&
         (takesEitherDay_ ? fitsDate || fitsWeekday : fitsDate && fitsWeekday);
}

bool Schedule::hasMinute(Instant wallClock) const {
  const chrono::sys_days day = chrono::floor<chrono::days>(wallClock);
  const chrono::hh_mm_ss time(wallClock - day);
  return minutes_.test(static_cast<std::size_t>(time.minutes().count())) &&
         hours_.test(static_cast<std::size_t>(time.hours().count())) && hasDay(day);
}

Instant Schedule::nextOnWallClock(Instant after) const {
  Instant wallClock = chrono::floor<chrono::minutes>(zone_.wallClockAt(after));
  while (!hasMinute(wallClock) || zone_.startAt(wallClock) <= after) {
    const chrono::sys_days day = chrono::floor<chrono::days>(wallClock);
    wallClock = hasDay(day) ? wallClock + chrono::minutes(1) : day + chrono::days(1);
  }
  return zone_.startAt(wallClock);
}

Instant Schedule::next(Instant after, Instant earlier) const {
  if (isInterval()) {
    return earlier + interval_ * (std::max(after - earlier, Instant::duration(0)) / interval_ + 1);
  }
  Instant minute = chrono::floor<chrono::minutes>(after);
  // Within a day that it has, a schedule of every hour comes again this soon.
  const Instant soon = hours_.count() == 24 ? minute + chrono::hours(2) : minute;
  while (minute < soon) {
    minute += chrono::minutes(1);
    if (hasMinute(zone_.wallClockAt(minute))) {
      return minute;
    }
  }
  return nextOnWallClock(std::max(after, minute));
}

}  // namespace deck
