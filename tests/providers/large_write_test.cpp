#include <doctest/doctest.h>
#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "core/values/builders.hpp"
#include "providers/change_log.hpp"
#include "tests/support/app.hpp"
#include "tests/support/json.hpp"

namespace deck::testing {
namespace {

constexpr int documents = 60;

/// Six megabytes of documents, under a limit of one for a request. `routes` come on top.
std::string largeCollection(std::string_view routes) {
  return fmt::format(R"({{
    "server": {{"limits": {{"requestMemoryBytes": 1000000}}}},
    "database": {{"schemas": {{
      "t": {{"fields": {{"id": {{"type": "integer", "primary": true}}, "rank": {{"type": "integer", "unique": true}}}}}},
      "parts": {{"fields": {{"of": {{"type": "integer", "foreignKey": {{"collection": "t", "onDelete": "cascade"}}}}}}}}}}}},
    "functions": {{"mark": {{"value": {{"$dbUpdate": {{"collection": "t", "filter": {{}}, "update": {{"n": {{"$inc": 1}}}}}}}}}}}},
    "routes": [
      {{"method": "POST", "path": "/add", "response": {{}}, "pipeline": [
        {{"name": "made", "value": {{"$dbInsert": {{"collection": "t", "document": {{"$get": "body"}}}}}}}},
        {{"$dbInsert": {{"collection": "parts", "document": {{"of": {{"$get": "made.id"}}, "pad": {{"$get": "body.pad"}}}}}}}}]}},
      {{"method": "POST", "path": "/count", "pipeline": [{{"$dbCount": {{"collection": "t", "filter": {{"$dynamic": {{"$get": "body"}}}}}}}}]}},
      {{"method": "GET", "path": "/parts", "pipeline": [{{"$dbCount": {{"collection": "parts"}}}}]}},
      {}]}})",
                     routes);
}

void fill(App& app) {
  for (int rank = 0; rank < documents; ++rank) {
    REQUIRE(app.ask("POST /add", fmt::format(R"({{"rank": {}, "pad": "{}"}})", rank,
                                             std::string(100'000, 'x'))) == "null");
  }
}

std::string routeOf(std::string_view name, std::string_view steps, std::string_view answer = "1") {
  return fmt::format(R"({{"method": "POST", "path": "/{}", "pipeline": [{}], "response": {{"body": {}}}}},)",
                     name, steps, answer);
}

constexpr std::string_view mark =
    R"({"$dbUpdate": {"collection": "t", "filter": {}, "update": {"n": {"$inc": 1}}}})";

struct Ear final : ChangeFeed::Listener {
  void changed(const std::shared_ptr<const Changes>& changes, std::size_t /*bytes*/) override {
    heard += changes->size();
  }
  void interrupted() override { isInterrupted = true; }

  std::size_t heard = 0;
  bool isInterrupted = false;
};

void recordMegabytes(ChangeLog& log, const std::string& collection, int count) {
  Arena arena;
  const Value document = makeObject(arena, {{"pad", Value::string(arena, std::string(1 << 20, 'x'))}});
  for (int i = 0; i < count; ++i) {
    log.record({.name = collection, .watched = true}, Value(), document);
  }
}

}  // namespace

TEST_CASE("contract: an update whose result nothing uses keeps none of its documents") {
  const std::vector<std::string> ways = {
      std::string(mark),
      fmt::format(R"({{"name": "unread", "value": {}}})", mark),
      fmt::format(R"({{"$transaction": [{}]}})", mark),
      fmt::format(R"({{"$if": {{"condition": true, "then": {{"$do": [{}]}}}}}})", mark),
      fmt::format(R"({{"$map": {{"over": [1], "do": {{"$try": {{"do": {}, "catch": 0}}}}}}}})", mark),
      R"({"$call": "mark"})",
  };
  std::string routes;
  for (const std::string& way : ways) {
    routes += routeOf(std::to_string(&way - ways.data()), way);
  }
  for (const char* url : providerUrls()) {
    App app(largeCollection(routes), url);
    fill(app);
    for (std::size_t i = 0; i < ways.size(); ++i) {
      INFO(std::string(url), " ", ways[i]);
      CHECK(app.ask(fmt::format("POST /{}", i)) == "1");
      CHECK(app.ask("POST /count", fmt::format(R"({{"n": {}}})", i + 1)) == std::to_string(documents));
    }
  }
}

TEST_CASE("contract: a result that is used is whole, also through a function or a later name") {
  checkContract(
      {
          {R"({"$call": "mark"})", R"([{"id": "a", "n": 1}])"},
          {R"({"$do": [{"$call": "mark"}, {"name": "kept", "value": {"$call": "mark"}}, 
                       {"$call": "mark"}, {"$jsonPath": "$.kept[0].n"}]})",
           "3"},
          {R"({"$do": [{"$transaction": [{"name": "kept", "value": {"$call": "mark"}}]}, {"$renderString": "{{kept.0.n}}"}]})",
           R"("5")"},
          {R"({"$do": [{"$if": {"condition": {"$call": "mark"}, "then": {"$return": {"body": {"$call": "mark"}}}}}, {"value": 0}]})",
           R"([{"id": "a", "n": 7}])"},
          {R"({"$call": "markTwice"})", R"([{"id": "a", "n": 9}])"},
      },
      fmt::format(R"("database": {{"seed": {{"t": [{{"id": "a"}}]}}}},
                     "functions": {{"mark": {{"value": {}}}, "markTwice": {{"pipeline": [{{"$call": "mark"}}, {{"$call": "mark"}}]}}}})",
                  mark));
}

TEST_CASE("contract: a large update keeps only what it selects, in order") {
  const std::string route = routeOf(
      "ids", "",
      R"({"$jsonPath": {"path": "$[*].rank", "from": {"$dbUpdate": {"collection": "t", "filter": {}, "update": {"n": 1}, "select": ["rank"]}}}})");
  std::vector<std::string> ranks(documents);
  std::ranges::generate(ranks, [rank = 0]() mutable { return std::to_string(rank++); });
  for (const char* url : providerUrls()) {
    App app(largeCollection(route), url);
    fill(app);
    CHECK(app.ask("POST /ids") == "[" + join(ranks, ",") + "]");
  }
}

TEST_CASE("contract: a large update checks its constraints at its end, and is undone whole") {
  const std::string routes =
      routeOf("shift",
              R"({"$dbUpdate": {"collection": "t", "filter": {}, "update": {"rank": {"$inc": 1}}}})") +
      routeOf(
          "clash",
          R"({"$dbUpdate": {"collection": "t", "filter": {"rank": {"$lt": 60}}, "update": {"rank": {"$inc": 1}}}})");
  for (const char* url : providerUrls()) {
    App app(largeCollection(routes), url);
    fill(app);
    CHECK(app.ask("POST /shift") == "1");
    CHECK(app.ask("POST /clash") == "409 rank: is already taken");
    CHECK(app.ask("POST /count", R"({"rank": 1})") == "1");
  }
}

TEST_CASE("contract: a large delete cascades without keeping its documents") {
  for (const char* url : providerUrls()) {
    App app(largeCollection(
                routeOf("clear", R"({"$dbDelete": {"collection": "t", "filter": {"rank": {"$gt": 0}}}})")),
            url);
    fill(app);
    CHECK(app.ask("POST /clear") == "1");
    CHECK(app.ask("GET /parts") == "1");
  }
}

TEST_CASE("a commit too large to publish interrupts just its own collection's listeners") {
  ChangeFeed feed;
  Ear large;
  Ear small;
  feed.add("large", large);
  feed.add("small", small);
  ChangeLog log(feed);
  recordMegabytes(log, "small", 1);
  recordMegabytes(log, "large", 70);
  CHECK(log.size() < 70);
  log.publish();
  CHECK((large.isInterrupted && large.heard == 0));
  CHECK((!small.isInterrupted && small.heard == 1));
}

TEST_CASE("many changes that nobody listens to are not kept, and one who comes late is told") {
  ChangeFeed feed;
  ChangeLog log(feed);
  recordMegabytes(log, "t", 10);
  CHECK(log.size() == 2);
  Ear late;
  feed.add("t", late);
  log.publish();
  CHECK(late.isInterrupted);
}

TEST_CASE("changes that were lost and then undone interrupt nobody") {
  ChangeFeed feed;
  ChangeLog log(feed);
  recordMegabytes(log, "t", 10);
  log.truncate(0);
  Ear ear;
  feed.add("t", ear);
  recordMegabytes(log, "t", 3);
  log.publish();
  CHECK((!ear.isInterrupted && ear.heard == 3));
}

}  // namespace deck::testing
