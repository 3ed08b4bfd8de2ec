#include <fmt/core.h>

#include "core/text/unicode.hpp"
#include "tests/support/first_release_provider.hpp"

namespace deck::testing {
namespace {

constexpr std::string_view people = R"({
  "database": {
    "schemas": {"people": {
      "fields": {"name": {"type": "string", "ignoreCase": true, "unique": true}, "town": {"type": "string", "ignoreCase": true}},
      "indexes": [{"fields": ["age"]}, {"fields": ["team", "-age"]}]},
      "tags": {"fields": {"id": {"type": "string", "primary": true, "ignoreCase": true}}}},
    "seed": {"people": [
      {"id": "a", "name": "zoe", "town": "ÅRHUS", "team": 1, "age": 3}, {"id": "b", "name": "Émile", "town": "århus", "team": 1},
      {"id": "c", "name": "Eve", "team": 2, "age": 1}, {"id": "d", "name": "Straße", "team": 1, "age": 7},
      {"id": "e", "name": "ΣΊΣΥΦΟΣ", "team": 2, "age": null}, {"id": "f", "name": "Ebba", "team": 2, "age": 3}]}},
  "routes": [
    {"resource": "people", "path": "/people"}, {"resource": "tags", "path": "/tags", "only": ["get"]},
    {"method": "POST", "path": "/tags", "pipeline": [{"$dbInsert": {"collection": "tags", "document": {"$get": "body"}}}]},
    {"method": "POST", "path": "/find", "response": {"body": {"$dbQuery": {
      "collection": "people", "select": ["id"], "filter": {"$dynamic": {"$expr": "body.filter ?? {}"}}, "sort": {"$get": "body.sort"}}}}}]})";

void checkFinds(std::string_view body, std::string_view letters) {
  onEveryProvider(people, [&](App& app) {
    INFO(std::string(body));
    CHECK(app.ask("POST /find", body) == compact(ids(letters)));
  });
}

}  // namespace

TEST_CASE("contract: equality ignores case in any script, with or without an index") {
  checkFinds(R"({"filter": {"name": {"$in": ["ZOE", "STRASSE", "σίσυφος"]}}})", "ade");
  checkFinds(R"({"filter": {"town": "Århus"}})", "ab");
}

TEST_CASE("contract: ignoring case keeps accents apart") {
  checkFinds(R"({"filter": {"name": "emile"}})", "");
}

TEST_CASE("the order in which a letter's accents are written makes no difference") {
  CHECK(collationKey("E\u0302\u0323") == collationKey("\u1EC7"));
}

TEST_CASE("contract: an index tells the largest integer from the number past it") {
  onEveryProvider(R"({
    "database": {"schemas": {"sizes": {"indexes": [{"fields": ["n"]}]}},
                 "seed": {"sizes": [{"id": "a", "n": 9.223372036854776e18}, {"id": "b", "n": 9223372036854775807}]}},
    "routes": [{"method": "GET", "path": "/", "response": {"body": {"$dbQuery": {"collection": "sizes", "select": ["id"], "sort": {"n": "asc"}}}}}]})",
                  [](App& app) { CHECK(app.ask("GET /") == compact(ids("ba"))); });
}

TEST_CASE("contract: a range ignores case") {
  checkFinds(R"({"filter": {"name": {"$gte": "e", "$lt": "F"}}})", "bcf");
}

TEST_CASE("contract: a sort that ignores case puts a letter with an accent beside the plain one") {
  checkFinds(R"({"sort": {"name": "asc"}})", "fbcdae");
}

TEST_CASE("contract: unique values and keys may not differ in case alone") {
  onEveryProvider(people, [](App& app) {
    CHECK(app.ask("POST /people", R"({"name": "ÉMILE"})").starts_with("409 "));
    CHECK(app.ask("PATCH /people/a", R"({"name": "EVE"})").starts_with("409 "));
    app.send("POST /tags", R"({"id": "Tea"})");
    CHECK(app.ask("POST /tags", R"({"id": "TEA"})").starts_with("409 "));
    CHECK(app.ask("GET /tags/tea") == R"({"id":"Tea"})");
  });
}

TEST_CASE("contract: a document can change the case of its own unique value") {
  onEveryProvider(people, [](App& app) {
    app.send("PATCH /people/c", R"({"name": "EVE"})");
    CHECK(app.ask("GET /people/c") == R"({"id":"c","name":"EVE","team":2,"age":1})");
  });
}

TEST_CASE("contract: nulls can come at the other end") {
  checkFinds(R"({"sort": {"age": "asc nulls last"}})", "cafdbe");
  checkFinds(R"({"sort": {"age": "desc nulls first"}})", "ebdfac");
  checkFinds(R"({"sort": {"team": "asc", "age": "asc nulls last"}})", "adbcfe");
}

TEST_CASE("contract: an index of mixed directions serves its order, and the reverse") {
  checkFinds(R"({"sort": {"team": "asc", "age": "desc"}})", "dabfce");
  checkFinds(R"({"sort": {"team": "desc", "age": "asc"}})", "ecfbad");
}

TEST_CASE("a descending field of an index is checked by its name") {
  const auto warningsAbout = [](std::string_view entry) {
    return Loaded(fmt::format(
                      R"({{"database": {{"schemas": {{"cards": {{"fields": {{"rank": {{"type": "number"}}}},
      "indexes": [{{"fields": ["id", "{}"]}}]}}}}}}}})",
                      entry))
        .said(Severity::warning);
  };
  CHECK(warningsAbout("-rank") == "");
  CHECK(warningsAbout("-rnak").ends_with(R"(unknown field of cards "rnak"; did you mean "rank"?)"));
}

}  // namespace deck::testing
