#include <fmt/core.h>

#include "tests/support/app.hpp"

namespace deck::testing {
namespace {

constexpr std::string_view orchard = R"("database": {
  "schemas": {
    "farms": {"fields": {"code": {"type": "string", "hidden": true}}, "indexes": [{"fields": ["at"], "type": "geo"}, {"fields": ["name"]}],
              "relations": {"trees": {"collection": "trees", "from": "id", "to": "farm", "many": true}}},
    "trees": {"fields": {"height": {"type": "integer"}, "near": {"type": "array"}}, "indexes": [{"fields": ["height"]}],
              "relations": {"owner": {"collection": "farms", "from": "farm", "to": "id"},
                            "neighbours": {"collection": "trees", "from": "near", "to": "id", "many": true}}}},
  "seed": {
    "farms": [{"id": "n", "name": "North", "code": "s", "at": {"lat": 89.999, "lng": 0}}, {"id": "p", "at": {"lat": 89.999, "lng": 180}},
              {"id": "w", "at": {"lat": 10, "lng": -179.999}}, {"id": "e", "at": {"lat": 10, "lng": 179.998}}, {"id": "x"}],
    "trees": [{"id": "a", "farm": "n", "height": 3, "crop": 1.5, "near": ["c", "b"], "note": "Reinette apples, très sweet"},
              {"id": "b", "farm": "n", "height": 7, "crop": 2, "near": ["a", "d"], "note": "Apples apples apples"},
              {"id": "c", "farm": ["w", "e"], "height": 9223372036854775807, "crop": "none", "note": "Pears and 梨"},
              {"id": "d", "farm": null, "height": 9223372036854775807, "near": "a"}]}})";

std::string query(std::string_view collection, std::string_view parameters) {
  return fmt::format(R"({{"$dbQuery": {{"collection": "{}", "select": ["id"], {}}}}})", collection,
                     parameters);
}

std::string aggregate(std::string_view stages) {
  return fmt::format(R"({{"$dbAggregate": {{"collection": "trees", "pipeline": [{}]}}}})", stages);
}

std::string search(std::string_view text, bool fuzzy = false) {
  return fmt::format(
      R"({{"$dbSearch": {{"collection": "trees", "fields": ["note"], "select": ["id"], "text": "{}", "fuzzy": {}}}}})",
      text, fuzzy);
}

}  // namespace

TEST_CASE("contract: relations") {
  std::string roundabout = R"({"height": 7})";
  for (int i = 0; i < 8; ++i) {
    roundabout = fmt::format(R"({{"owner": {{"$some": {{"trees": {{"$some": {}}}}}}}}})", roundabout);
  }
  checkContract(
      {
          {query("farms", R"("filter": {"trees": {"$some": {"height": {"$lt": 9}}}})"), ids("n")},
          {query("farms", R"("filter": {"trees": {"$none": {}}})"), ids("pwex")},
          {query("farms", R"("filter": {"trees": {"$none": {"height": {"$get": "body.gone"}}}})"),
           ids("pwex")},
          {query("trees", R"("filter": {"owner": {"$some": {"id": "e"}}})"), ids("c")},
          {query("trees", R"("filter": {"owner": {"$none": {"name": "North"}}})"), ids("cd")},
          {query("trees", R"("filter": {"neighbours": {"$some": {"height": 3}}})"), ids("bd")},
          {query("trees", R"("filter": )" + roundabout), ids("ab")},
          {query("trees", R"("filter": {"$dynamic": {"$literal": {"owner": {"$some": {"code": "s"}}}}})"),
           "400 owner.code: can't be filtered by"},
          {query("trees", R"("limit": 1, "include": ["owner"])"),
           R"([{"id": "a", "owner": {"id": "n", "name": "North", "at": {"lat": 89.999, "lng": 0}}}])"},
          {query("trees", R"("skip": 3, "limit": 1, "include": ["owner"])"),
           R"([{"id": "d", "owner": null}])"},
          {query(
               "farms",
               R"("limit": 2, "include": {"trees": {"select": ["id"], "sort": {"height": "desc"}, "limit": 1,
                                                           "include": {"neighbours": {"select": ["id"], "filter": {"farm": "n"}}}}})"),
           R"([{"id": "n", "trees": [{"id": "b", "neighbours": [{"id": "a"}]}]}, {"id": "p", "trees": []}])"},
          {R"({"$dbGraph": {"collection": "trees", "start": {"id": "d"}, "traverse": {"edge": "neighbours", "maxDepth": 9}, "select": ["id"], "depthField": "d"}})",
           R"([{"id": "a", "d": 1}, {"id": "b", "d": 2}, {"id": "c", "d": 2}])"},
      },
      orchard);
}

TEST_CASE("contract: aggregation") {
  checkContract(
      {
          {aggregate(
               R"({"$match": {"farm": "n"}}, {"$group": {"by": "farm", "aggregates": {"n": {"$count": null}, "mean": {"$avg": "height"}, "top": {"$max": "note"}}}})"),
           R"([{"farm": "n", "n": 2, "mean": 5, "top": "Reinette apples, très sweet"}])"},
          {aggregate(
               R"({"$group": {"by": "farm", "aggregates": {"sum": {"$sum": "crop"}, "least": {"$min": "crop"}}}})"),
           R"([{"farm": null, "sum": 0, "least": null}, {"farm": "n", "sum": 3.5, "least": 1.5}, {"farm": ["w", "e"], "sum": 0, "least": "none"}])"},
          {aggregate(R"({"$group": {"by": null, "aggregates": {"sum": {"$sum": "height"}}}})"),
           R"([{"sum": 18446744073709551616}])"},
          {aggregate(
               R"({"$match": {"id": "z"}}, {"$group": {"by": null, "aggregates": {"n": {"$count": null}}}})"),
           R"([{"n": 0}])"},
          {aggregate(
               R"({"$unwind": "near"}, {"$group": {"by": ["farm", "near"]}}, {"$match": {"near": {"$ne": "d"}}}, {"$sort": {"near": "desc"}}, {"$skip": 1}, {"$limit": 1})"),
           R"([{"farm": "n", "near": "b"}])"},
          {R"({"$dbAggregate": {"collection": "farms", "pipeline": [{"$limit": 1}]}})",
           R"([{"id": "n", "name": "North", "at": {"lat": 89.999, "lng": 0}}])"},
      },
      orchard);
}

TEST_CASE("contract: search") {
  checkContract(
      {
          {search("APPLES"), ids("ba")},
          {search("tres apples"), ids("a")},
          {search("梨"), ids("c")},
          {search("apple"), ids("")},
          {search(R"(\"pears\" AND (*)"), ids("c")},
          {search("?!"), ids("")},
          {search("rein", true), ids("a")},
          {search("paers", true), ids("c")},
          {search("bears", true), ids("c")},
          {search("xpears", true), ids("c")},
          {search("pearsx", true), ids("c")},
          {search("ears", true), ids("c")},
          {search("end", true), ids("")},
          {search("baers", true), ids("")},
          {R"({"$transaction": [{"$dbUpdate": {"collection": "trees", "filter": {"id": "c"}, "update": {"note": "Plums"}, "select": []}}, )" +
               search("plums") + "]}",
           R"([[{}], [{"id": "c"}]])"},
          {R"({"$transaction": [{"$dbDelete": {"collection": "trees", "filter": {}}}, {"$fail": {"message": "undone"}}]})",
           "400 undone"},
          {search("pears", true), ids("")},
          {search("plums"), ids("c")},
      },
      orchard);
}

TEST_CASE("contract: places, at the pole and across the date line") {
  const auto near = [](std::string_view operand, std::string_view more = "") {
    return query("farms", fmt::format(R"("filter": {{"at": {{"$near": {}}}}}{})", operand, more));
  };
  checkContract(
      {
          {near(R"({"lat": 89.999, "lng": 170, "maxDistance": 300})"), ids("pn")},
          {near(R"({"lat": 89.999, "lng": 170, "maxDistance": 100})"), ids("p")},
          {near(R"({"lat": "10", "lng": "180", "maxDistance": "250"})"), ids("we")},
          {near(R"({"lat": 10, "lng": -180, "maxDistance": 250})", R"(, "sort": {"id": "asc"})"), ids("ew")},
          {near(R"({"lat": 10, "lng": 179})"), ids("ewpn")},
          {near(R"({"lat": 10, "lng": 179})", R"(, "skip": 1, "limit": 1)"), ids("w")},
          {near(R"({"lat": {"$get": "body.gone"}, "lng": 0})"),
           "400 at: $near needs a lat from -90 to 90 and a lng from -180 to 180"},
      },
      orchard);
}

TEST_CASE("contract: subscribers get what is committed, in order, and one that stalls is cut off") {
  for (const char* url : providerUrls()) {
    App app(
        R"({"database": {"schemas": {"d": {"fields": {"pin": {"type": "string", "hidden": true}}}}}, "routes": [
        {"method": "GET", "path": "/:room", "pipeline": [{"$dbSubscribe": {"collection": "d", "filter": {"room": {"$get": "params.room"}}}}]},
        {"method": "PUT", "path": "/", "transaction": true, "response": {"status": {"$get": "query.status * 1"}}, "pipeline": [
          {"$dbUpdate": {"collection": "d", "filter": {"id": 1}, "update": {"$get": "body"}, "upsert": {"$get": "body"}}}]},
        {"method": "DELETE", "path": "/", "pipeline": [{"$dbDelete": {"collection": "d", "filter": {}}}]}]})",
        url);
    Reply reply;
    app.application().handle({.method = "GET", .target = "/r"}, reply);
    int notices = 0;
    reply.stream->start([&] { ++notices; });
    app.send("PUT /", R"({"id": 1, "room": "r", "pin": "secret"})");
    app.send("PUT /?status=400", R"({"room": "r", "n": 1})");
    app.send("PUT /", R"({"room": "s"})");
    app.send("PUT /", R"({"room": "r"})");
    app.send("DELETE /");
    must(app.database().catchUp());
    std::string events;
    TextMeter meter;
    CHECK(reply.stream->read(events, meter));
    CHECK(notices == 1);
    CHECK(events ==
          "event: insert\ndata: {\"id\":1,\"room\":\"r\"}\n\nevent: leave\ndata: {\"id\":1}\n\n"
          "event: update\ndata: {\"id\":1,\"room\":\"r\"}\n\nevent: delete\ndata: "
          "{\"id\":1,\"room\":\"r\"}\n\n");
    for (int i = 0; i < 7; ++i) {
      app.send("PUT /",
               fmt::format(R"({{"id": 1, "room": "r", "text": "{}"}})", std::string(1'000'000, 'x')));
    }
    must(app.database().catchUp());
    CHECK(reply.stream->overflowed());
  }
}

TEST_CASE("contract: all providers take the same strings for coordinates") {
  checkContract(
      {{R"({"$dbQuery": {"collection": "p", "select": ["id"], "filter": {"at": {"$near": {"lat": 0, "lng": 0, "maxDistance": 9}}}}})",
        ids("a")}},
      R"("database": {"seed": {"p": [{"id": "a", "at": {"lat": " 0e999", "lng": "-.0"}}, {"id": "b", "at": {"lat": "0e1000", "lng": 0}}]}})");
}

TEST_CASE("contract: an include keeps the order of the array of keys, unless it has a sort") {
  const auto songs = [](std::string_view options) {
    return R"({"$dbFindOne": {"collection": "lists", "select": [], "include": {"songs": {)" +
           std::string(options) + "}}}}";
  };
  checkContract(
      {{songs(""), R"({"songs": )" + ids("cab") + "}"},
       {songs(R"("limit": 2)"), R"({"songs": )" + ids("ca") + "}"},
       {songs(R"("sort": {"id": "desc"})"), R"({"songs": )" + ids("cba") + "}"}},
      R"("database": {"schemas": {"lists": {"relations": {"songs": {"collection": "songs", "from": "ids", "to": "id", "many": true}}}},
                   "seed": {"songs": [{"id": "a"}, {"id": "b"}, {"id": "c"}], "lists": [{"ids": ["c", "gone", "a", "c", "b"]}]}})");
}

}  // namespace deck::testing
