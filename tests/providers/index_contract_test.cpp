#include <fmt/core.h>

#include <cmath>

#include "tests/support/app.hpp"

namespace deck::testing {
namespace {

constexpr int size = 100'000;

constexpr std::string_view schemas = R"("database": {"schemas": {
  "makers": {"indexes": [{"fields": ["name"]}], "relations": {"items": {"collection": "items", "from": "id", "to": "maker", "many": true}}},
  "items": {"fields": {"tags": {"type": "array"}},
            "indexes": [{"fields": ["maker", "n"]}, {"fields": ["n"]}, {"fields": ["tags"]}, {"fields": ["at"], "type": "geo"}],
            "relations": {"madeBy": {"collection": "makers", "from": "maker", "to": "id"}}}}},
  "routes": [{"method": "GET", "path": "/indexed", "pipeline": [{"$dbSearch": {"collection": "items", "fields": ["text"], "text": ""}}]}])";

void fill(App& app) {
  const auto session = app.database().session();
  must(session->transactAlone([&] {
    Arena arena;
    for (int i = 0; i < size; ++i) {
      arena.reset();
      const std::string item = fmt::format(
          R"({{"id":{0},"n":{0},"maker":{1},"tags":["t{1}"],"text":"word{0}","at":{{"lat":{2},"lng":{3}}}}})",
          i, i / 10, i % 160 - 80, std::floor(i / 160.0) * 0.5 - 160);
      must(session->insert(app.collection("items"), Value::stored(arena, item)));
      if (i % 10 == 0) {
        must(session->insert(
            app.collection("makers"),
            Value::stored(arena, arena.copy(fmt::format(R"({{"id":{0},"name":"m{0}"}})", i / 10)))));
      }
    }
    return Status();
  }));
}

std::string query(std::string_view collection, std::string_view parameters) {
  return fmt::format(R"({{"$dbQuery": {{"collection": "{}", {}}}}})", collection, parameters);
}

}  // namespace

TEST_CASE("contract: among 100,000 documents, what an index serves is not scanned for") {
  const std::pair<std::string, std::size_t> reads[] = {
      {query("items", R"("filter": {"id": 99999})"), 1},
      {query("items", R"("filter": {"n": {"$in": [5, null, 99999]}})"), 2},
      {query("items", R"("filter": {"n": {"$gt": 99990}})"), 9},
      {query("items", R"("filter": {"n": {"$gte": 50000, "$lt": 50005.5}})"), 6},
      {query("items", R"("filter": {"n": {"$lt": 90000}}, "sort": {"n": "desc"}, "limit": 20)"), 20},
      {query("items", R"("filter": {"maker": 9000}, "sort": {"n": "desc"})"), 10},
      {query("items", R"("filter": {"$or": [{"n": 99999}, {"tags": {"$contains": "t9000"}}]})"), 11},
      {query("items", R"("filter": {"tags": {"$tags": {"any": ["t9000", "t9001"], "none": ["t9001"]}}})"),
       10},
      {query("items", R"("filter": {"madeBy": {"$some": {"name": "m9000"}}})"), 10},
      {query("makers", R"("filter": {"items": {"$some": {"n": 99999}}})"), 1},
      {query("makers", R"("filter": {"name": "m9000", "items": {"$none": {"n": 1}}}, "include": ["items"])"),
       1},
      {query("items", R"("filter": {"at": {"$near": {"lat": 0, "lng": 100, "maxDistance": 60000}}})"), 3},
      {query("items", R"("filter": {"at": {"$near": {"lat": 0, "lng": 100}}}, "limit": 3)"), 3},
      {R"({"$range": {"from": 0, "to": {"$dbCount": {"collection": "items",
          "filter": {"at": {"$near": {"lat": 0, "lng": 100, "maxDistance": 60000}}}}}}})",
       3},
      {R"({"$dbAggregate": {"collection": "items", "pipeline": [
          {"$match": {"madeBy": {"$some": {"name": "m9000"}}}}, {"$group": {"by": "maker", "aggregates": {"n": {"$count": null}}}}]}})",
       1},
      {R"({"$get": {"path": "items", "from": {"$dbPage": {"collection": "items", "filter": {"at": {"$near": {"lat": 0, "lng": 100}}}, "limit": 2,
          "after": {"$get": {"path": "next", "from": {"$dbPage": {"collection": "items", "filter": {"at": {"$near": {"lat": 0, "lng": 100}}}, "limit": 1}}}}}}}})",
       2},
      {R"({"$dbSearch": {"collection": "items", "fields": ["text"], "text": "word99999"}})", 1},
      {R"({"$dbSearch": {"collection": "items", "fields": ["text"], "text": "wodr99999", "fuzzy": true}})",
       1},
  };
  for (const char* url : providerUrls()) {
    App app(fmt::format("{{{}}}", schemas), url);
    fill(app);
    const std::int64_t scan =
        measureRead(app, schemas, query("items", R"("filter": {"unindexed": 1})")).effort;
    CHECK(scan >= size);
    for (const auto& [expression, expected] : reads) {
      INFO(std::string(url), " ", std::string(expression));
      const auto [found, effort] = measureRead(app, schemas, expression);
      CHECK(found == expected);
      CHECK(effort * 200 < scan);
    }
  }
}

}  // namespace deck::testing
