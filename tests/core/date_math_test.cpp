#include "core/time/date_math.hpp"

#include <doctest/doctest.h>

#include "tests/support/json.hpp"

namespace deck::testing {
namespace {

std::string in(std::string_view zone, std::string_view text) {
  return formatInstant(must(evaluateDate(text, must(TimeZone::named(Value::string(zone))), {})))
      .substr(0, 16);
}

}  // namespace

TEST_CASE("adding nothing moves neither half of a repeated hour") {
  for (const std::string step : {"+0d", "-0w", "+0M", "+0y", "+0h", "+1d-1d"}) {
    CHECK(in("Europe/Berlin", "2027-10-31T01:30:00Z||" + step) == "2027-10-31T01:30");
    CHECK(in("Europe/Berlin", "2027-10-31T00:30:00Z||" + (step == "+1d-1d" ? "-1d+1d" : step)) ==
          "2027-10-31T00:30");
  }
}

TEST_CASE("a step into a skipped hour moves on by the gap") {
  CHECK(in("Europe/Berlin", "2027-03-27T02:30||+1d") == "2027-03-28T01:30");
}

TEST_CASE("rounding to the hour stays in the same half of a repeated one") {
  CHECK(in("Europe/Berlin", "2027-10-31T01:30:00Z||/h") == "2027-10-31T01:00");
  CHECK(in("Europe/Berlin", "2027-10-31T00:30:00Z||/h") == "2027-10-31T00:00");
}

TEST_CASE("a period whose start is skipped starts when the clocks change") {
  CHECK(in("Australia/Lord_Howe", "2027-10-03T02:45||/h") == "2027-10-02T15:30");
  CHECK(in("Pacific/Chatham", "2027-09-26T03:50||/h") == "2027-09-25T14:00");
  CHECK(in("America/Havana", "2027-03-14T12:00||/d") == "2027-03-14T05:00");
}

TEST_CASE("a period whose start is repeated starts at the first") {
  CHECK(in("Australia/Lord_Howe", "2027-04-04T01:45+10:30||/h") == "2027-04-03T14:00");
  CHECK(in("America/Havana", "2027-11-07T00:30-05||/d") == "2027-11-07T04:00");
}

TEST_CASE("a zone may be written in hours alone") {
  CHECK(in("UTC", "2024-03-26 23:50:36+00") == "2024-03-26T23:50");
  CHECK(in("UTC", "2024-03-26 23:50:36.5-05") == "2024-03-27T04:50");
  CHECK(!parseInstant("2024-03-26 23:50:36+01:"));
}

}  // namespace deck::testing
