#include <fmt/core.h>

#include "tests/support/app.hpp"
#include "tests/support/faulty_provider.hpp"

namespace deck::testing {
namespace {

std::string insert(std::string_view collection, std::string_view document) {
  return fmt::format(R"({{"$dbInsert": {{"collection": "{}", "document": {}}}}})", collection, document);
}

std::string update(std::string_view collection, std::string_view filter, std::string_view changes) {
  return fmt::format(R"({{"$dbUpdate": {{"collection": "{}", "filter": {}, "update": {}}}}})", collection,
                     filter, changes);
}

std::string erase(std::string_view collection, std::string_view filter) {
  return fmt::format(R"({{"$dbDelete": {{"collection": "{}", "filter": {}, "select": ["id"]}}}})", collection,
                     filter);
}

std::string all(std::string_view collection, std::string_view select = R"("*")") {
  return fmt::format(R"({{"$dbQuery": {{"collection": "{}", "limit": null, "select": [{}]}}}})", collection,
                     select);
}

}  // namespace

TEST_CASE("contract: keys") {
  checkContract(
      {
          {insert("counted", R"({"a": 1, "no": null})"), R"({"no": 1, "a": 1})"},
          {insert("counted", R"({"no": 7})"), R"({"no": 7})"},
          {insert("counted", R"({"no": 7})"), "409 no: another document has this key"},
          {insert("counted", R"({"no": "7"})"), R"({"no": "7"})"},
          {insert("counted", R"({"no": 1.5})"), "400 no: a key must be a string or an integer, not a number"},
          {update("counted", R"({"no": 7})", R"({"no": 8})"), "400 no: a key can't be changed"},
          {erase("counted", "{}"), "[{}, {}, {}]"},
          {insert("counted", "{}"), R"({"no": 8})"},
          {R"({"$match": {"regex": "^[0-9a-f]{8}-[0-9a-f]{4}-7[0-9a-f]{3}-[89ab]", "text": {"$get": {"path": "id", "from": )" +
               insert("Counted", "{}") + "}}}}",
           "true"},
          {insert("counted", R"({"a": [{"b": "\u0000"}]})"), "400 a.0.b: U+0000 can't be stored"},
          {all("unheard"), "500 databaseError"},
      },
      R"("database": {"schemas": {"counted": {"fields": {"no": {"type": "integer", "primary": true}}}}})");
}

TEST_CASE("contract: validation, datetimes and hidden fields") {
  checkContract(
      {
          {insert(
               "people",
               R"({"id": "a", "name": "Ö", "born": "2000-01-01 01:00 01:00", "pin": 1, "card": {"no": 2}})"),
           R"({"id": "a", "name": "Ö", "born": "2000-01-01T00:00:00.000Z", "card": {"kind": "debit"}})"},
          {insert("people", R"({"name": null, "born": "2001-02-29", "pin": 0, "age": 3})"),
           "400 name: is required; born: must be a date such as 2025-01-17T12:00:00Z; pin: must be at least "
           "1; age: is not a declared field"},
          {update("people", "{}", R"({"name": "ÖÖÖ"})"), "400 name: must have at most 2 characters"},
          {R"({"$dbCount": {"collection": "people", "filter": {"born": {"$in": ["2000-01-01"]}}}})", "1"},
          {R"({"$dbCount": {"collection": "people", "filter": {"born": {"$lt": {"$get": "body.0"}}}}})",
           R"(400 born: "pin" is no date such as 2025-01-17T12:00:00Z)"},
          {all("people", R"("pin", "card.no")"), R"([{"pin": 1, "card": {"no": 2}}])"},
          {all("people", R"("card")"), R"([{"card": {"kind": "debit"}}])"},
          {R"({"$dbQuery": {"collection": "people", "limit": 1, "select": {"$get": "body"}}})",
           R"([{"name": "Ö"}])"},
          {R"({"$dbQuery": {"collection": "people", "filter": {"$dynamic": {"card": {"no": 2}}}}})",
           "400 card: can't be filtered by"},
          {R"({"$dbQuery": {"collection": "people", "limit": 1, "sort": {"$fromEntries": [{"key": {"$get": "body.0"}, "value": "asc"}]}}})",
           R"(400 sort: "pin" can't be sorted by)"},
      },
      R"("database": {"schemas": {"people": {"validate": true, "additionalFields": false, "fields": {
      "name": {"type": "string", "required": true, "maxLength": 2}, "born": {"type": "datetime"},
      "pin": {"type": "integer", "minimum": 1, "hidden": true},
      "card": {"type": "object", "fields": {"no": {"type": "integer", "hidden": true}, "kind": {"type": "string", "default": "debit"}}}}}}})",
      R"(["pin", "card.no", "name"])");
}

TEST_CASE("contract: updates") {
  const auto change = [](std::string_view changes) { return update("d", R"({"id": "a"})", changes); };
  checkContract(
      {
          {change(
               R"({"n": {"$inc": 1.5}, "l": {"$push": 1}, "m.x": 1, "gone": {"$pull": 1}, "t": {"$get": "body.gone"}})"),
           R"([{"id": "a", "t": "x", "n": 1.5, "l": [1], "m": {"x": 1}}])"},
          {change(
               R"({"l": {"$addToSet": 1, "$push": 2}, "$unset": ["n", "m.x", "q.r"], "$set": {"t": null}})"),
           R"([{"id": "a", "t": null, "l": [1, 2], "m": {}}])"},
          {change(R"({"l": {"$replaceItem": {"from": 2, "to": 1}}, "$set": {"$get": "body"}})"),
           R"([{"id": "a", "t": null, "l": [1], "m": {}, "m.y": 1}])"},
          {change(R"({"l.0.x": 1})"), "400 l.0.x: can't be set, because a number is in its way"},
          {change(R"({"$literal": {"$unset": ["l"]}})"),
           R"(400 "$unset": the name of a field can't start with $)"},
          {update("d", "{}", R"({"l": {"$push": 3}})"), "400 l: is a string, not an array"},
          {all("d", R"("l")"), R"([{"l": [1]}, {"l": "text"}])"},
          {update("d", R"({"$dynamic": {"$literal": {"$and": []}}})", "{}"),
           "400 the filter is empty, so it would change every document"},
          {erase("d", R"({"l": {"$tags": {"$omit": {"from": {"$get": "body"}, "keys": ["m.y"]}}}})"),
           "400 the filter is empty, so it would change every document"},
          {R"({"$dbUpdate": {"collection": "d", "filter": {"id": "c"}, "update": {}, "upsert": {"id": "c"}}})",
           ids("c")},
          {R"({"$dbBatchInsert": {"collection": "d", "documents": [{"id": "x"}, {"id": "a"}]}})",
           "409 id: another document has this key"},
          {all("d", R"("id")"), ids("abc")},
      },
      R"("database": {"seed": {"d": [{"id": "a", "t": "x"}, {"id": "b", "l": "text"}]}})", R"({"m.y": 1})");
}

TEST_CASE("contract: unique fields and foreign keys") {
  checkContract(
      {
          {insert("teams", R"({"rank": 1})"), "409 rank: is already taken"},
          {update("teams", "{}", R"({"rank": {"$inc": 1}})"),
           R"([{"id": "t", "rank": 2}, {"id": "u", "rank": 3}])"},
          {insert("teams", R"({"id": "v", "rank": null})"), R"({"id": "v", "rank": null})"},
          {insert("players", R"({"team": "t", "shirt": 9})"), "409 team, shirt: are already taken together"},
          {insert("players", R"({"team": "x"})"), "409 team: refers to nothing in teams"},
          {update("players", R"({"id": "c"})", R"({"likes": {"$push": "x"}})"),
           "409 likes: refers to nothing in players"},
          {erase("teams", R"({"id": "u"})"),
           "409 player: a document of cards still refers to this one of players"},
          {all("players", R"("id")"), ids("abc")},
          {erase("teams", R"({"id": "t"})"), ids("t")},
          {all("players"), R"([{"id": "c", "team": "u", "likes": ["c"], "rival": null}])"},
      },
      R"("database": {
    "schemas": {
      "teams": {"fields": {"rank": {"type": "integer", "unique": true}}},
      "players": {"indexes": [{"fields": ["team", "shirt"], "unique": true}], "fields": {
        "team": {"type": "string", "foreignKey": {"collection": "teams", "onDelete": "cascade"}},
        "twin": {"type": "string", "foreignKey": {"collection": "players", "onDelete": "cascade"}},
        "rival": {"type": "string", "foreignKey": {"collection": "players", "onDelete": "setNull"}},
        "likes": {"type": "array", "foreignKey": {"collection": "players", "onDelete": "setNull"}}}},
      "cards": {"fields": {"player": {"type": "string", "foreignKey": {"collection": "players"}}}}},
    "seed": {"teams": [{"id": "t", "rank": 1}, {"id": "u", "rank": 2}], "cards": [{"player": "c"}],
             "players": [{"id": "a", "team": "t", "shirt": 9, "twin": "b"}, {"id": "b", "twin": "a"},
                         {"id": "c", "team": "u", "likes": ["a", "b", "c"], "rival": "b"}]}})");
}

TEST_CASE("contract: transactions nest, and a status decides what is kept") {
  const auto add = [](char id) { return insert("d", fmt::format(R"({{"id": "{}"}})", id)); };
  const auto transaction = [](const std::string& operations) {
    return R"({"$transaction": {"operations": [)" + operations + "]}}";
  };
  checkContract({
      {transaction(add('a') + R"(, {"$dbCount": {"collection": "d"}})"), R"([{"id": "a"}, 1])"},
      {transaction(add('b') + "," + add('a')), "409 id: another document has this key"},
      {transaction(add('c') + R"(, {"$return": {"status": 404, "body": 1}})"), "404 1"},
      {transaction(add('d') + R"(, {"$return": {"status": 302, "body": 1}})"), "302 1"},
      {transaction(add('e') + R"(, {"$try": {"catch": 0, "do": )" + transaction(add('f') + "," + add('a')) +
                   "}}"),
       R"([{"id": "e"}, 0])"},
      {R"({"$do": [)" + transaction(R"({"name": "made", "value": )" + add('g') + "}") +
           R"(, {"$get": "made.id"}]})",
       R"("g")"},
      {all("d"), ids("adeg")},
  });
}

TEST_CASE("contract: a session reads one state, and no part of a transaction") {
  for (const char* url : providerUrls()) {
    App app(
        R"({"routes": [{"method": "POST", "path": "/", "pipeline": [{"$dbInsert": {"collection": "d", "document": {}}}]}]})",
        url);
    const Collection& collection = app.collection("d");
    const auto reader = app.database().session();
    const auto writer = app.database().session();
    Arena arena;
    must(writer->transact([&] {
      must(writer->insert(collection, withStoredText(arena, json(arena, R"({"id": 1})"))));
      CHECK(must(writer->count(collection, {})) == 1);
      CHECK(must(reader->count(collection, {})) == 0);
      return Status();
    }));
    CHECK(must(reader->count(collection, {})) == 0);
    reader->rest();
    CHECK(must(reader->count(collection, {})) == 1);
  }
}

TEST_CASE("contract: a provider's error reaches the client without its cause, and changes nothing") {
  const std::string config = fmt::format(
      R"({{"database": {{"seed": {{"d": [{{"id": "a"}}, {{"id": "b"}}]}}}}, "routes": [
      {{"method": "GET", "path": "/", "pipeline": [{}]}}, {{"method": "PUT", "path": "/", "pipeline": [{}]}},
      {{"method": "DELETE", "path": "/", "pipeline": [{}]}},
      {{"method": "POST", "path": "/", "transaction": true, "pipeline": [{}, {}]}}]}})",
      all("d"), update("d", "{}", R"({"n": 1})"), erase("d", "{}"), insert("d", "{}"), insert("d", "{}"));
  const std::tuple<const char*, const char*, int> faults[] = {
      {"GET /", "scan", 0},      {"PUT /", "replace", 1}, {"PUT /", "commit", 0},
      {"DELETE /", "remove", 1}, {"POST /", "insert", 1}, {"POST /", "commit", 2}};
  for (const char* url : providerUrls()) {
    FaultyProvider database(freshDatabase(url));
    App app(config, database);
    for (const auto& [request, call, after] : faults) {
      database.failOnce(call, unavailableError("the disk is on fire"), after);
      CHECK(app.ask(request) == "503 databaseError");
      CHECK(app.ask("GET /") == compact(ids("ab")));
    }
    database.failOnce("checkHealth", unavailableError("gone"));
    CHECK(app.ask("GET /_deck/health") == R"(503 {"status":"unavailable","database":"down"})");
  }
}

TEST_CASE("contract: a later config finds the data, and its rules are checked against it") {
  const auto config = [](std::string_view schema, std::string_view migrations = "") {
    return fmt::format(R"({{"database": {{"schemas": {{"d": {}}}, "migrations": [{}],
        "seed": {{"d": [{{"id": "a", "n": 1, "l": ["x"]}}, {{"id": "b", "n": 1}}]}}}}, "routes": [{{"method": "GET", "path": "/", "pipeline": [
        {{"$dbQuery": {{"collection": "d", "filter": {{"$or": [{{"l": {{"$contains": "x"}}}}, {{"n": 2}}]}}, "select": ["id"]}}}}]}}]}})",
                       schema, migrations);
  };
  const std::string unique =
      R"({"fields": {"n": {"type": "integer", "unique": true}, "l": {"type": "array"}}, "indexes": [{"fields": ["l"]}]})";
  const std::string keyed = R"({"fields": {"n": {"type": "integer", "primary": true}}})";
  const std::string mend =
      R"({"id": "mend", "pipeline": [)" + update("d", R"({"id": "b"})", R"({"n": {"$inc": 1}})") + "]}";
  for (const char* url : providerUrls()) {
    const auto database = freshDatabase(url);
    CHECK(App(config("{}"), *database).ask("GET /") == compact(ids("a")));
    CHECK_THROWS_WITH(
        App(config(unique), *database),
        R"(d.n: can't be unique, because these documents are duplicates: (id "a", n 1), (id "b", n 1). Mend them with a migration)");
    CHECK_THROWS_WITH(
        App(R"({"database": {"schemas": {"d": )" + keyed + "}}}", *database),
        R"("n" can't become the key of d: not every stored document has a string or an integer of its own there)");
    for (const std::string& schema : {unique, unique, std::string("{}")}) {
      CHECK(App(config(schema, mend), *database).ask("GET /") == compact(ids("ab")));
    }
    CHECK(
        App(R"({"routes": [{"method": "GET", "path": "/", "pipeline": [{"$dbCount": {"collection": "d"}}]}]})",
            *database)
            .ask("GET /") == "2");
    App rekeyed(R"({"database": {"schemas": {"d": )" + keyed +
                    R"(}}, "routes": [{"method": "POST", "path": "/", "pipeline": [)" + insert("d", "{}") +
                    "]}]}",
                *database);
    CHECK(rekeyed.ask("POST /") == R"({"n":3})");
  }
}

TEST_CASE("contract: an insert that is refused or undone takes no counted key") {
  const auto insert = [](std::string_view document) {
    return fmt::format(R"({{"$dbInsert": {{"collection": "seats", "validate": true, "document": {}}}}})",
                       document);
  };
  const auto failing = [](const std::string& work) {
    return fmt::format(R"({{"$try": {{"do": {}, "catch": "failed"}}}})", work);
  };
  checkContract(
      {
          {insert(R"({"n": 1})"), R"({"id": 1, "n": 1})"},
          {failing(insert(R"({"n": 1})")), R"("failed")"},
          {failing(insert(R"({"n": {"$get": "body.text"}})")), R"("failed")"},
          {failing(
               fmt::format(R"({{"$transaction": [{}, {}]}})", insert(R"({"n": 2})"), insert(R"({"n": 2})"))),
           R"("failed")"},
          {insert(R"({"n": 2})"), R"({"id": 2, "n": 2})"},
          {insert(R"({"id": 3})"), R"({"id": 3})"},
          {insert("{}"), R"({"id": 4})"},
      },
      R"("database": {"schemas": {"seats": {"fields": {"id": {"type": "integer", "primary": true}, "n": {"type": "integer", "unique": true}}}}})",
      R"({"text": "x"})");
}

}  // namespace deck::testing
