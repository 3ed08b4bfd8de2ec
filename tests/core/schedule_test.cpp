#include <doctest/doctest.h>

#include "core/text/text.hpp"
#include "core/time/schedule.hpp"
#include "tests/support/json.hpp"

namespace deck::testing {
namespace {

/// So many moments after a time, each as `MM-DD HH:MM` in UTC.
std::string momentsOf(std::string_view text, std::string_view zone, std::string_view start, int count) {
  const Schedule schedule = must(Schedule::parse(text, must(TimeZone::named(Value::string(zone)))));
  std::vector<std::string> moments;
  for (Instant at = *parseInstant(start); count > 0; --count) {
    at = schedule.next(at, at);
    moments.push_back(formatInstant(at).substr(5, 5) + " " + formatInstant(at).substr(11, 5));
  }
  return join(moments, ", ");
}

std::string mistakeIn(std::string_view text) {
  const Result<Schedule> schedule = Schedule::parse(text, {});
  return schedule.ok() ? "" : schedule.error().message;
}

}  // namespace

TEST_CASE("a fixed time that the clocks skip runs once, at the end of the gap") {
  CHECK(momentsOf("15,30 2 * * *", "Europe/Berlin", "2027-03-27T12:00Z", 3) ==
        "03-28 01:00, 03-29 00:15, 03-29 00:30");
  CHECK(momentsOf("0 0 * * *", "America/Santiago", "2026-09-05T12:00Z", 2) == "09-06 04:00, 09-07 03:00");
}

TEST_CASE("a fixed time that the clocks repeat runs the first time only") {
  CHECK(momentsOf("30 2 * * *", "Europe/Berlin", "2027-10-30T12:00Z", 2) == "10-31 00:30, 11-01 01:30");
  CHECK(momentsOf("30 2 * * *", "Europe/Berlin", "2027-10-31T01:10Z", 1) == "11-01 01:30");
}

TEST_CASE("a schedule for every hour goes on in real time through a change of the clocks") {
  CHECK(momentsOf("30 * * * *", "Europe/Berlin", "2027-10-31T00:00Z", 3) ==
        "10-31 00:30, 10-31 01:30, 10-31 02:30");
  CHECK(momentsOf("30 * * * *", "Europe/Berlin", "2027-03-28T00:00Z", 3) ==
        "03-28 00:30, 03-28 01:30, 03-28 02:30");
}

TEST_CASE("a day has to fit only one of two fields that are both restricted") {
  CHECK(momentsOf("0 0 13 * fri", "", "2027-01-07", 3) == "01-08 00:00, 01-13 00:00, 01-15 00:00");
}

TEST_CASE("Sunday is 0 and 7, and may end a range") {
  for (const char* text : {"0 0 * * 6-7", "0 0 * * sat-sun", "0 0 * * 0,6"}) {
    CHECK(momentsOf(text, "", "2027-01-01", 3) == "01-02 00:00, 01-03 00:00, 01-09 00:00");
  }
}

TEST_CASE("a leap day is found across a century that has none") {
  const Instant after = *parseInstant("2096-03-01");
  CHECK(formatInstant(must(Schedule::parse("0 0 29 2 *", {})).next(after, after)) ==
        "2104-02-29T00:00:00.000Z");
}

TEST_CASE("an interval keeps its beat, however late a run was") {
  const Instant beat = *parseInstant("2027-01-01T00:00:07Z");
  CHECK(must(Schedule::parse("30s", {})).next(beat + std::chrono::seconds(100), beat) ==
        beat + std::chrono::seconds(120));
}

TEST_CASE("a mistake in a schedule is named") {
  CHECK(mistakeIn("60 * * * *") == R"(the minute must be from 0 to 59, not "60")");
  CHECK(mistakeIn("* * * jam *") == R"(the month must be from 1 to 12, not "jam")");
  CHECK(mistakeIn("1, * * * *") == R"(the minute must be from 0 to 59, not "")");
  CHECK(mistakeIn("* 22-2 * * *") == "a range in the hour runs backwards; write two, with a comma");
  CHECK(mistakeIn("0 0 30 2 *") == "this schedule never comes, since none of its months has such a day");
  for (const char* text : {"*/0 * * * *", "*/90 * * * *"}) {
    CHECK(mistakeIn(text).starts_with("a step in the minute must be from 1 to 60"));
  }
  for (const char* text : {"", "0s", "@daily", "* * * * * *"}) {
    CHECK(mistakeIn(text).starts_with("a schedule is an interval"));
  }
}

}  // namespace deck::testing
