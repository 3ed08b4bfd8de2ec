#include <fmt/core.h>

#include "tests/support/app.hpp"

namespace deck::testing {
namespace {

constexpr int size = 100'000;

constexpr std::string_view schemas =
    R"("database": {"seed": {"owners": [{"id": 0}, {"id": 1}, {"id": 2}]}, "schemas": {
  "owners": {"relations": {"items": {"collection": "items", "from": "id", "to": "owner", "many": true}}},
  "items": {"fields": {"tags": {"type": "array"}, "name": {"type": "string", "ignoreCase": true}, "state": {"type": "string"}},
            "indexes": [{"fields": ["n"]}, {"fields": ["state"]}, {"fields": ["tags"]}, {"fields": ["name"]}, {"fields": ["owner", "-n"]}]}}})";

void fill(App& app) {
  const auto session = app.database().session();
  must(session->transactAlone([&] {
    Arena arena;
    for (int i = 0; i < size; ++i) {
      arena.reset();
      const std::string item =
          fmt::format(R"({{"id":{0},"n":{0},"owner":{1},"state":"{2}","tags":["{2}"],"name":"Item{0}"}})", i,
                      i % 2, i % 20'000 == 7 ? "rare" : "common");
      must(session->insert(app.collection("items"), Value::stored(arena, item)));
    }
    return Status();
  }));
}

std::string page(std::string_view parameters, std::string_view collection = "items") {
  return fmt::format(R"({{"$dbQuery": {{"collection": "{}", "limit": 20, {}}}}})", collection, parameters);
}

std::string newest(std::string_view filter) {
  return page(fmt::format(R"("sort": {{"n": "desc"}}, "filter": {})", filter));
}

}  // namespace

TEST_CASE("contract: a page takes a small part of a scan's work, whether its values are rare or common") {
  const std::pair<std::string, std::size_t> reads[] = {
      {newest(R"({"state": "rare"})"), 5},
      {newest(R"({"state": "common"})"), 20},
      {newest(R"({"state": {"$ne": "common"}})"), 5},
      {newest(R"({"state": "common", "tags": {"$contains": "rare"}})"), 0},
      {newest(R"({"tags": {"$contains": "common"}})"), 20},
      {page(R"("filter": {"tags": {"$contains": "common"}})"), 20},
      {page(R"("filter": {"n": {"$gt": 5}})"), 20},
      {page(R"("filter": {"name": {"$regex": "^Item9999"}})"), 11},
      {page(R"("filter": {"name": "ITEM99999"})"), 1},
      {page(R"("sort": {"name": "desc nulls first"})"), 20},
      {page(R"("sort": {"owner": "asc", "n": "desc"})"), 20},
      {page(R"("include": {"items": {"limit": 3, "sort": {"n": "desc"}}})", "owners"), 3},
      {page(R"("filter": {"items": {"$some": {"state": "common"}}})", "owners"), 2},
      {page(R"("filter": {"items": {"$none": {"state": "rare"}}})", "owners"), 2},
      {R"({"$get": {"path": "items", "from": {"$dbPage": {"collection": "items", "sort": {"state": "asc"}, "limit": 20,
          "after": {"$get": {"path": "next", "from": {"$dbPage": {"collection": "items", "sort": {"state": "asc"}, "limit": 20}}}}}}}})",
       20},
  };
  for (const char* url : providerUrls()) {
    App app(fmt::format("{{{}}}", schemas), url);
    fill(app);
    const std::int64_t scan = measureRead(app, schemas, page(R"("filter": {"unindexed": 1})")).effort;
    const auto checkIsQuick = [&](const std::string& expression, std::size_t expected) {
      INFO(std::string(url), " ", expression);
      const MeasuredRead read = measureRead(app, schemas, expression);
      CHECK(read.found == expected);
      CHECK(read.effort * 10 < scan);
    };
    for (const auto& [expression, expected] : reads) {
      checkIsQuick(expression, expected);
    }
    // The memory provider has no blocks.
    if (std::string_view(url) != "memory:") {
      checkIsQuick(page(R"("filter": {"n": {"$gt": 50000}})"), 20);
    }
  }
}

}  // namespace deck::testing
