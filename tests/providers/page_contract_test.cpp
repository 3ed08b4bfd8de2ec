#include <fmt/core.h>

#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "operators/security/bytes.hpp"
#include "tests/support/first_release_provider.hpp"

namespace deck::testing {
namespace {

constexpr std::string_view cards = R"({
  "database": {
    "schemas": {"cards": {"fields": {"pin": {"type": "string", "hidden": true}, "rank": {"type": "json"}}, "indexes": [{"fields": ["rank"]}]}},
    "seed": {"cards": [{"id": "a", "rank": 2, "pin": "pin-three"}, {"id": "b", "pin": "pin-two"}, {"id": "c", "rank": 2, "pin": "pin-one"},
                       {"id": "d", "rank": null}, {"id": "e", "rank": 1}]}},
  "routes": [
    {"resource": "cards", "path": "/cards", "only": ["list", "delete"]},
    {"method": "POST", "path": "/cards", "pipeline": [{"$dbInsert": {"collection": "cards", "document": {"$get": "body"}}}]},
    {"method": "POST", "path": "/page", "response": {"body": {"$dbPage": {
      "collection": "cards", "limit": 2, "sort": {"$get": "body.sort"}, "after": {"$get": "body.after"}}}}},
    {"method": "POST", "path": "/by-pin", "response": {"body": {"$dbPage": {"collection": "cards", "limit": 1, "sort": {"pin": "desc"}}}}}]})";

constexpr std::string_view byRank = R"({"rank": "asc"})";

std::string pageAfter(Value cursor, std::string_view sort = byRank) {
  return fmt::format(R"({{"sort": {}, "after": {}}})", sort, toJson(cursor));
}

Value firstCursor(App& app, std::string_view sort = byRank) {
  return app.send("POST /page", pageAfter(Value::null(), sort)).get("body").get("next");
}

/// The keys on each page from there on.
std::string pagesFrom(App& app, Value cursor, std::string_view sort = byRank) {
  std::vector<std::string> pages;
  do {
    const Value page = app.send("POST /page", pageAfter(cursor, sort)).get("body");
    pages.emplace_back();
    for (const Value card : page.get("items").items()) {
      pages.back() += card.get("id").asString();
    }
    cursor = page.get("next");
  } while (cursor.isString() && pages.size() < 10);
  return join(pages, " ");
}

}  // namespace

TEST_CASE("contract: pages neither skip nor repeat over ties and nulls") {
  onEveryProvider(cards, [](App& app) {
    CHECK(pagesFrom(app, Value::null()) == "bd ea c");
    CHECK(pagesFrom(app, Value::null(), R"({"rank": "desc nulls first"})") == "db ca e");
    CHECK(pagesFrom(app, Value::null(), "null") == "ab cd e");
  });
}

TEST_CASE("contract: a cursor outlasts its document, and inserts before it") {
  onEveryProvider(cards, [](App& app) {
    const Value cursor = firstCursor(app, R"({"rank": "desc"})");
    app.send("DELETE /cards/a");
    app.send("POST /cards", R"({"id": "x", "rank": 9})");
    app.send("POST /cards", R"({"id": "y", "rank": 0})");
    CHECK(pagesFrom(app, cursor, R"({"rank": "desc"})") == "ey db");
  });
}

TEST_CASE("contract: a cursor stays short between long texts that differ at their end") {
  onEveryProvider(cards, [](App& app) {
    for (const char* id : {"z", "w", "y", "x"}) {
      app.send("POST /cards",
               fmt::format(R"({{"id": "{0}", "rank": "{1}{0}"}})", id, std::string(9000, 't')));
    }
    CHECK(firstCursor(app, R"({"rank": "desc"})").asString().size() < 2500);
    CHECK(pagesFrom(app, Value::null(), R"({"rank": "desc"})") == "zy xw ca ed b");
  });
}

TEST_CASE("a cursor that is damaged, or is one of another sort, is a 400") {
  App app(cards);
  const Value cursor = firstCursor(app);
  const std::string refusal = "400 after: is damaged, or is a cursor of another collection or sort";
  CHECK(app.ask("POST /page", pageAfter(cursor, R"({"rank": "desc"})")) == refusal);
  for (std::size_t i = 0; i < cursor.asString().size(); ++i) {
    std::string damaged(cursor.asString());
    damaged[i] = damaged[i] == 'A' ? 'B' : 'A';
    CHECK(app.ask("POST /page", pageAfter(Value::string(damaged))) == refusal);
  }
}

TEST_CASE("a cursor shows no hidden value that it was sorted by") {
  App app(cards);
  const Value cursor = app.send("POST /by-pin").get("body").get("next");
  CHECK(decodeBytes(cursor.asString(), "base64url").value_or("pin-").find("pin-") == std::string::npos);
}

TEST_CASE("a resource's list links to its next page, with the same query") {
  App app(cards);
  std::string target = "/cards?sort=-rank&limit=2";
  std::string seen;
  while (!target.empty() && seen.size() < 10) {
    const Value answer = app.send("GET " + target);
    for (const Value card : answer.get("body").items()) {
      seen += card.get("id").asString();
    }
    const Value link = answer.get("headers").get("link");
    std::string_view rest = link.isString() ? link.asString() : R"(<>; rel="next")";
    target = takeUntil(rest, '>').substr(1);
    CHECK(rest == R"(; rel="next")");
  }
  CHECK(seen == "caedb");
}

TEST_CASE("count=false leaves out a resource's total") {
  App app(cards);
  CHECK(toJson(app.send("GET /cards").get("headers").get("x-total-count")) == R"("5")");
  CHECK(app.send("GET /cards?count=false").get("headers").get("x-total-count").isMissing());
}

TEST_CASE("a resource's list takes a cursor or an offset, but not both") {
  CHECK(App(cards).ask("GET /cards?after=x&offset=1") == "400 give either after or offset");
}

TEST_CASE("contract: a cursor finds what is inserted after the newest documents were deleted") {
  onEveryProvider(cards, [](App& app) {
    const Value cursor = firstCursor(app, "null");
    for (const char* id : {"e", "d", "c", "b", "a"}) {
      app.send(fmt::format("DELETE /cards/{}", id));
    }
    app.send("POST /cards", R"({"id": "x"})");
    app.send("POST /cards", R"({"id": "y"})");
    CHECK(pagesFrom(app, cursor, "null") == "xy");
  });
}

}  // namespace deck::testing
