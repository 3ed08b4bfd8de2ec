#include <fmt/core.h>

#include "tests/support/app.hpp"

namespace deck::testing {
namespace {

/// Keeps a text from being checked at load.
std::string computed(std::string_view text) {
  std::string literal;
  writeJsonString(literal, text);
  return fmt::format(R"({{"$trim": {}}})", literal);
}

}  // namespace

TEST_CASE("dates follow the zone's calendar") {
  const auto date = [](std::string_view text, std::string_view zone) {
    return fmt::format(R"({{"$date": {{"value": {}, "timezone": {}}}}})", computed(text), computed(zone));
  };
  checkCases({
      {date("2024-02-29||+1y", ""), R"("2025-02-28T00:00:00.000Z")"},
      {date("2025-10-25T12:00||+1d", "Europe/Paris"), R"("2025-10-26T11:00:00.000Z")"},
      {date("2025-10-25T12:00||+24h", "Europe/Paris"), R"("2025-10-26T10:00:00.000Z")"},
      {date("2025-03-30T02:30", "Europe/Paris"), R"("2025-03-30T01:30:00.000Z")"},
      {date("2025-10-26T02:30", "Europe/Paris"), R"("2025-10-26T00:30:00.000Z")"},
      {date("2080-07-01", "Europe/Paris"), R"("2080-06-30T22:00:00.000Z")"},
      {date("2025-06-15T10:10:00Z||/h", "Asia/Kolkata"), R"("2025-06-15T09:30:00.000Z")"},
      {date("2025-06-15T23:00:00-05:00||/w-1M/y", "UTC"), R"("2025-01-01T00:00:00.000Z")"},
      {R"({"$eq": [{"$date": "NOW"}, {"$now": null}]})", "true"},
      {date("now+1x", ""),
       R"(400 "now+1x" has a bad step; write such as +1d, -2w or /M, in the units s m h d w M y)"},
      {date("now+99999999999d", ""), R"(400 "now+99999999999d" lies outside the years 0 to 9999)"},
      {date("now", "Europe/Pariss"),
       R"(400 timezone: "Europe/Pariss" is unknown; did you mean "Europe/Paris"?)"},
  });
}

TEST_CASE("filter expressions") {
  const auto find = [](std::string_view text, bool includeNulls = false) {
    return fmt::format(
        R"({{"$dbQuery": {{"collection": "jobs", "select": ["id"], "filter": {{"$dynamic": {{"$parseFilter":
        {{"text": {}, "includeNulls": {}, "collection": "jobs", "fields": {{"$get": "constants.fields"}}}}}}}}}}}})",
        computed(text), includeNulls);
  };
  checkContract(
      {
          {find(" "), ids("abc")},
          {find("RANK>1||name=007"), ids("ab")},
          {find("rank != 1"), ids("a")},
          {find("rank != 1", true), ids("ac")},
          {find("rank < 2", true), ids("bc")},
          {find("rank not in 1, 5"), ids("a")},
          {find("rank in []"), ids("")},
          {find("rank = NULL"), ids("c")},
          {find("name = “it's (b) && c”"), ids("c")},
          {find(R"(name ~ 'IT\'S')"), ids("c")},
          {find("name = 'null'"), ids("")},
          {find("tags = x && tags != y"), ids("b")},
          {find("tags not in [x]"), ids("c")},
          {find("due < 2025-01-01||+1d || due > '2025-01-01'||+1y"), ids("a")},
          {find("due = 2025-01-01 09:30"), ids("a")},
          {find("crew = Kim"), ids("a")},
          {find("crew != Kim"), ids("bc")},
          {find("crew = Kim", true), ids("ac")},
          {find("crew = null"), ids("c")},
          {find("strict = Kim", true), ids("a")},
          {find("pin = 1"),
           R"(400 filter: at position 1: unknown field "pin"; the fields are id, name, rank, due, tags, crew, strict)"},
          {find("rank = é"), R"(400 filter: at position 8: rank takes an integer, not "é")"},
          {find("name = a b"),
           "400 filter: at position 10: expected && or ||; put a value with spaces in quotes"},
          {find("rank > null"),
           "400 filter: at position 8: null goes only with = and !=; for the word, write 'null'"},
          {find("(rank = 1"), "400 filter: at position 10: expected ), && or ||"},
          {find("name = 'a"), "400 filter: at position 8: this quote is never closed"},
      },
      R"("constants": {"fields": {"crew": {"type": "string", "relation": "shifts.worker", "field": "name"},
                                 "strict": {"type": "string", "relation": "shifts.worker", "field": "name", "nullCheck": false}}},
    "database": {"schemas": {
      "jobs": {"fields": {"name": {"type": "string"}, "rank": {"type": "integer"}, "due": {"type": "datetime"},
                          "tags": {"type": "array"}, "pin": {"type": "integer", "hidden": true}},
               "relations": {"shifts": {"collection": "shifts", "from": "id", "to": "job", "many": true}}},
      "shifts": {"relations": {"worker": {"collection": "workers", "from": "by", "to": "id"}}}},
    "seed": {"jobs": [{"id": "a", "rank": 2, "tags": ["x", "y"], "due": "2025-01-01T09:30:00Z"}, {"id": "b", "rank": 1, "name": "007", "tags": ["x"]},
                      {"id": "c", "name": "it's (b) && c"}],
             "shifts": [{"job": "a", "by": 1}, {"job": "a", "by": 2}, {"job": "b", "by": 2}],
             "workers": [{"id": 1, "name": "Kim"}, {"id": 2, "name": "Lou"}]}})");
}

TEST_CASE("search-box text") {
  const auto parse = [](std::string_view text, std::string_view active = "") {
    return fmt::format(R"({{"$call": {{"function": "parse", "with": {{"text": {}, "active": "{}"}}}}}})",
                       computed(text), active);
  };
  const auto plan = [](std::string_view filter, std::string_view context, std::string_view uses) {
    return fmt::format(R"({{"filter": {}, "context": {}, "uses": [{}]}})", filter, context, uses);
  };
  constexpr std::string_view keep = R"({"action": "keep"})";
  checkCases(
      {
          {parse(""), plan(R"({"isOld": {"$ne": true}})", keep, "")},
          {parse("+old a/b:c"), plan(R"({"name": {"$containsText": "a/b:c"}})", keep, "")},
          {parse("-old @big"), plan(R"({"$and": [{"size": {"$gte": 9}}, {"isOld": {"$ne": true}}]})",
                                    R"({"action": "set", "name": "big"})", R"("size")")},
          {parse("", "big"), plan(R"({"size": {"$gte": 9}})", keep, R"("size")")},
          {parse("@none +old", "big"), plan("{}", R"({"action": "clear"})", "")},
          {parse(":mine", "bad"), plan(R"({"$and": [{"size": {"$gte": 9}}, {"owner": {"$eq": "u1"}}]})", keep,
                                       R"("size", "owner")")},
          {parse("x @big :mine"),
           "400 search: at position 8, in :mine: only one @context can apply at a time"},
          {parse("@bad"), "400 search: at position 1, in @bad: a context can hold neither an @ nor a report"},
          {parse(":loop"), "400 search: at position 1, in :loop: a report can't hold another report"},
          {parse("@bug"), R"(400 search: at position 1: unknown context "bug"; did you mean "big"?)"},
          {parse("idle:7d"),
           "400 search: at position 1: idle takes a comparator and an age in m, h, d or w, as in idle:>7d"},
      },
      R"("functions": {"parse": {"params": ["text", "active"], "value": {"$parseSearch": {
      "text": {"$get": "text"}, "activeContext": {"$get": "active"}, "terms": ["name"], "flags": {"old": {"field": "isOld"}},
      "attributes": {"size": {"type": "number"}, "idle": {"type": "age"}, "owner": {"type": "keyword", "aliases": {"me": "u1"}}},
      "shortcuts": {"own": "owner:me"}, "contexts": {"big": "size:>=9 +old", "bad": "@big"}, "reports": {"mine": "@big +own", "loop": ":mine"}}}}})");
}

}  // namespace deck::testing
