#include "tests/support/app.hpp"

namespace deck::testing {

TEST_CASE("$range leaves out its end, in either direction") {
  checkCases({
      {R"({"$range": {"from": 0, "to": 3}})", "[0, 1, 2]"},
      {R"({"$range": {"from": 3, "to": 0, "step": -1.5}})", "[3, 1.5]"},
      {R"({"$range": {"from": 3, "to": 0}})", "[]"},
  });
}

TEST_CASE("$range is bounded by the request's memory") {
  checkCases({{R"({"$range": {"from": 0, "to": {"$get": "body"}}})", "503 executionError"}},
             R"("server": {"limits": {"requestMemoryBytes": 1000000}})", "1e15");
}

TEST_CASE("a range of days keeps the time of day when the clocks change") {
  checkCases({{R"({"$range": {"from": "2027-03-27T09:00", "to": "2027-03-29", "timezone": "Europe/Berlin"}})",
               R"(["2027-03-27T08:00:00.000Z", "2027-03-28T07:00:00.000Z"])"}});
}

TEST_CASE("a range of months returns to its day after a short one") {
  checkCases({{R"({"$range": {"from": "2027-01-31", "to": "2027-04-01", "step": "1M"}})",
               R"(["2027-01-31T00:00:00.000Z", "2027-02-28T00:00:00.000Z", "2027-03-31T00:00:00.000Z"])"}});
}

TEST_CASE("$dateAdd counts hours by the clock and days by the calendar") {
  checkCases(
      {{R"x({"$expr": "[dateAdd('2027-03-27T11:00Z', 24, 'h', 'Europe/Berlin'), dateAdd('2027-03-27T11:00Z', 1, 'd', 'Europe/Berlin')]"})x",
        R"(["2027-03-28T11:00:00.000Z", "2027-03-28T10:00:00.000Z"])"}});
}

TEST_CASE("$dateDiff counts whole units, towards zero") {
  checkCases({
      {R"({"$dateDiff": {"from": "2027-01-01T10:00", "to": "2027-01-01T08:01", "unit": "h"}})", "-1"},
      {R"({"$dateDiff": {"from": "2000-03-01", "to": "2027-02-28", "unit": "y"}})", "26"},
      {R"({"$dateDiff": {"from": "2027-03-28", "to": "2027-03-29", "unit": "d", "timezone": "Europe/Berlin"}})",
       "1"},
  });
}

TEST_CASE("$formatDate and $dateParts read the zone's clocks") {
  checkCases({
      {R"({"$formatDate": {"value": "2026-12-31T23:30Z", "format": "%F %I:%M %p %z %j %G-W%V %%", "timezone": "Asia/Kolkata"}})",
       R"("2027-01-01 05:00 AM +0530 001 2026-W53 %")"},
      {R"({"$dateParts": {"value": "2027-01-04T02:00:09Z", "timezone": "America/New_York"}})",
       R"({"year": 2027, "month": 1, "day": 3, "hour": 21, "minute": 0, "second": 9, "weekday": 7})"},
  });
}

TEST_CASE("contract: $group counts by the days, weeks or months of a zone") {
  const auto by = [](const std::string& period) {
    return R"({"$dbAggregate": {"collection": "notes", "pipeline": [{"$group": {"by": {"field": "at", )" +
           period + R"(}, "aggregates": {"n": {"$count": null}}}}]}})";
  };
  checkContract(
      {{by(R"("unit": "M")"),
        R"([{"at": null, "n": 1}, {"at": "2027-01-01T00:00:00.000Z", "n": 2}, {"at": "2027-02-01T00:00:00.000Z", "n": 1}])"},
       {by(R"("unit": "w", "timezone": "Europe/Berlin")"),
        R"([{"at": null, "n": 1}, {"at": "2027-01-24T23:00:00.000Z", "n": 1}, {"at": "2027-01-31T23:00:00.000Z", "n": 2}])"}},
      R"("database": {"schemas": {"notes": {"fields": {"at": {"type": "datetime"}}}}, "seed": {"notes": [
                     {"at": "2027-01-31T10:00Z"}, {"at": "2027-01-31T23:30Z"}, {"at": "2027-02-02"}, {}]}})");
}

TEST_CASE("$range doesn't reach its end by rounding") {
  checkCases({{R"({"$range": {"from": 0, "to": 0.9, "step": 0.3}})", "[0, 0.3, 0.6]"}});
}

TEST_CASE("a written step that can't work is a load error") {
  for (const std::string call : {"0, 5, 0", "0, 5, '1d'", "now(), now(), 3600"}) {
    const Loaded loaded(R"({"routes": [{"method": "GET", "path": "/", "pipeline": [{"$expr": "range()" +
                        call + R"x()"}]}]})x");
    CHECK_MESSAGE(loaded.said(Severity::error).find("step: between") != std::string::npos, call);
  }
}

}  // namespace deck::testing
