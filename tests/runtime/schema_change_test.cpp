#include <doctest/doctest.h>
#include <fmt/core.h>

#include "core/text/text.hpp"
#include "providers/forwarding_session.hpp"
#include "providers/rules/setup.hpp"
#include "runtime/executor/deploying/schema_advice.hpp"
#include "tests/support/app.hpp"
#include "tests/support/json.hpp"

namespace deck::testing {
namespace {

std::string configOf(std::string_view fields, std::string_view migrations = "") {
  return fmt::format(R"({{
    "database": {{"schemas": {{"t": {{"fields": {{"id": {{"type": "integer", "primary": true}}, {}}}}}}}, "migrations": [{}]}},
    "routes": [
      {{"resource": "t", "path": "/t"}},
      {{"method": "POST", "path": "/store", "pipeline": [{{"$dbBatchInsert": {{"collection": "t", "documents": {{"$get": "body"}}}}}}]}},
      {{"method": "POST", "path": "/find", "pipeline": [{{"$dbQuery": {{"collection": "t", "filter": {{"$dynamic": {{"$get": "body"}}}}}}}}]}},
      {{"method": "GET", "path": "/lines", "pipeline": [{{"$dbAggregate": {{"collection": "t", "pipeline": [{{"$unwind": "lines"}}]}}}}]}}]}})",
                     fields, migrations);
}

/// A database whose documents were stored under some fields.
class Stored {
 public:
  Stored(const char* url, std::string_view fields, std::string_view documents)
      : database(freshDatabase(url)) {
    REQUIRE(start(fields).ask("POST /store", documents).starts_with('['));
  }

  App start(std::string_view fields, std::string_view migrations = "") const {
    return {configOf(fields, migrations), *database};
  }

  /// What a start with those fields warns of.
  std::vector<std::string> warnings(std::string_view fields, bool hasMigrated = false) const {
    const Loaded loaded(configOf(fields));
    const std::unique_ptr<Session> session = database->session();
    must(prepareCollections(*session, loaded.config->program.catalog, false));
    std::vector<std::string> lines;
    for (const Misfit& misfit : must(reviseSchemas(*session, loaded.config->program.catalog, hasMigrated))) {
      lines.push_back(adviceOn(misfit, *loaded.config));
    }
    return lines;
  }

  /// The documents, hidden fields too, after the migration that the one warning prints.
  std::string afterPasting(std::string_view fields) const {
    const std::vector<std::string> lines = warnings(fields);
    REQUIRE(lines.size() == 1);
    REQUIRE(lines.front().find('{') != std::string::npos);
    const App app = start(fields, lines.front().substr(lines.front().find('{')));
    std::vector<std::string> documents;
    REQUIRE(database->session()
                ->scan({.collection = app.collection("t")},
                       [&](const Row& row) -> Result<bool> {
                         documents.emplace_back(row.json);
                         return true;
                       })
                .ok());
    return join(documents, " ");
  }

  std::unique_ptr<DatabaseProvider> database;
};

constexpr std::string_view oldPassword = R"("pw": {"type": "string", "hidden": true})";
constexpr std::string_view newPassword = R"("hash": {"type": "string", "hidden": true})";
constexpr std::string_view nothing = R"("other": {"type": "json"})";

}  // namespace

TEST_CASE("contract: a hidden field that is renamed stays hidden, at every start") {
  for (const char* url : providerUrls()) {
    const Stored stored(url, oldPassword, R"([{}, {"pw": "secret"}])");
    for (int starts = 0; starts < 2; ++starts) {
      App app = stored.start(newPassword);
      CHECK(app.ask("GET /t") == R"([{"id":1},{"id":2}])");
      CHECK(app.ask("POST /find", R"({"pw": "secret"})").starts_with("400"));
    }
    CHECK(stored.warnings(newPassword).at(0).starts_with("t.pw is no longer declared, and stays hidden"));
  }
}

TEST_CASE("a hidden field inside an object or an array stays hidden where its parent goes too") {
  const Stored stored(
      "memory:", R"("profile": {"type": "object", "fields": {"banned": {"type": "boolean", "hidden": true}}},
      "lines": {"type": "array", "items": {"type": "object", "fields": {"cost": {"type": "number", "hidden": true}}}})",
      R"([{"profile": {"bio": "b", "banned": true}, "lines": [{"cost": 1, "n": 2}]}])");
  App app = stored.start(nothing);
  CHECK(app.ask("GET /t/1") == R"({"id":1,"profile":{"bio":"b"},"lines":[{"n":2}]})");
  CHECK(app.ask("GET /lines") == R"([{"id":1,"profile":{"bio":"b"},"lines":{"n":2}}])");
}

TEST_CASE("a client neither sets nor erases a field that stays hidden") {
  constexpr std::string_view shown =
      R"("profile": {"type": "object", "fields": {"banned": {"type": "boolean"}}})";
  const Stored stored(
      "memory:",
      R"("profile": {"type": "object", "fields": {"banned": {"type": "boolean", "hidden": true}}})",
      R"([{"profile": {"banned": true}}])");
  CHECK(stored.start(R"("profile": {"type": "object"})")
            .ask("PATCH /t/1", R"({"profile": {"banned": false}})") == R"({"id":1,"profile":{}})");
  CHECK(stored.start(shown).ask("GET /t/1") == R"({"id":1,"profile":{"banned":true}})");
}

TEST_CASE("a field stays hidden where its whole schema goes") {
  const Stored stored("memory:", oldPassword, R"([{"pw": "secret"}])");
  App("{}", *stored.database).send("GET /");
  CHECK(
      App(R"({"routes": [{"method": "GET", "path": "/", "pipeline": [{"$dbQuery": {"collection": "t"}}]}]})",
          *stored.database)
          .ask("GET /") == R"([{"id":1}])");
}

TEST_CASE("contract: a field is free again once a migration has renamed it") {
  for (const char* url : providerUrls()) {
    const Stored stored(url, oldPassword, R"([{"pw": "secret"}])");
    stored.start(newPassword);
    App app = stored.start(
        newPassword,
        R"({"id": 1, "pipeline": [{"$dbUpdate": {"collection": "t", "filter": {}, "update": {"$rename": {"pw": "hash"}}}}]})");
    CHECK(app.ask("POST /store", R"([{"pw": "plain"}])") == R"([{"id":2,"pw":"plain"}])");
    CHECK(stored.warnings(newPassword).empty());
    CHECK(stored.start(R"("hash": {"type": "string"})").ask("GET /t/1") == R"({"id":1,"hash":"secret"})");
  }
}

TEST_CASE("contract: text that becomes a datetime is brought to the stored form, at any depth") {
  for (const char* url : providerUrls()) {
    const Stored stored(
        url, R"("at": {"type": "string"})",
        R"([{"at": "2025-01-01T23:00:00-05:00", "log": ["2025-01-17"]}, {"at": "2025-01-02T01:00:00Z"}])");
    App app = stored.start(
        R"("at": {"type": "datetime", "unique": true}, "log": {"type": "array", "items": {"type": "datetime"}})");
    CHECK(
        app.ask("GET /t?sort=at") ==
        R"([{"id":2,"at":"2025-01-02T01:00:00.000Z"},{"id":1,"at":"2025-01-02T04:00:00.000Z","log":["2025-01-17T00:00:00.000Z"]}])");
    CHECK(app.ask("GET /t?filter=at%3D2025-01-02T01:00:00Z").starts_with(R"([{"id":2)"));
  }
}

TEST_CASE("contract: what is no date, or would break unique, is named and left as it is") {
  constexpr std::string_view dated = R"("at": {"type": "datetime", "unique": true})";
  for (const char* url : providerUrls()) {
    const Stored stored(url, R"("at": {"type": "string"})",
                        R"([{"at": "2025-01-17"}, {"at": "soon"}, {"at": "2025-01-17T00:00Z"}])");
    const std::vector<std::string> warnings = stored.warnings(dated);
    CHECK(warnings.at(0).starts_with("t.at is now a datetime, but is no date in 1 document (id 2)"));
    CHECK(warnings.at(1).ends_with(
        "so it is left as it is in 1 document (id 3). Correct that by hand, or in a migration"));
    CHECK(
        stored.start(dated).ask("GET /t") ==
        R"([{"id":1,"at":"2025-01-17T00:00:00.000Z"},{"id":2,"at":"soon"},{"id":3,"at":"2025-01-17T00:00Z"}])");
  }
}

TEST_CASE("a warning counts the documents that don't fit, and comes once") {
  constexpr std::string_view needed = R"("palette": {"type": "string", "required": true})";
  const Stored stored("memory:", nothing, R"([{}, {"palette": "red"}, {"palette": null}])");
  CHECK(stored.warnings(needed).at(0).starts_with(
      "t.palette is required, but has no value in 2 documents (id 1, 3)"));
  CHECK(stored.warnings(needed).empty());
}

TEST_CASE("contract: the migration that a warning prints mends the documents") {
  struct Change {
    std::string_view field;
    std::string_view before;
    std::string_view after;
  };
  constexpr Change changes[] = {
      {R"({"type": "string", "required": true, "default": "plain"})", R"([{}, {"a": null}, {"a": "x"}])",
       R"({"id":1,"a":"plain"} {"id":2,"a":"plain"} {"id":3,"a":"x"})"},
      {R"({"type": "object", "default": {"$b": 1, "c": 2}})", R"([{}, {"a": null}])",
       R"({"id":1,"a":{"$b":1,"c":2}} {"id":2,"a":null})"},
      {R"({"type": "string", "required": true, "enum": ["new", "old"]})", "[{}]", R"({"id":1,"a":"new"})"},
      {R"({"type": "object", "fields": {"b": {"type": "integer", "required": true}}})", R"([{}, {"a": {}}])",
       R"({"id":1} {"id":2,"a":{"b":0}})"},
      {R"({"type": "integer", "hidden": true})", R"([{"a": "7"}, {"a": 8}, {"a": "many"}, {}])",
       R"({"id":1,"a":7} {"id":2,"a":8} {"id":3,"a":"many"} {"id":4})"},
      {R"({"type": "string"})", R"([{"a": 7}])", R"({"id":1,"a":"7"})"},
      {R"({"type": "boolean"})", R"([{"a": "true"}, {"a": 0}])", R"({"id":1,"a":true} {"id":2,"a":false})"},
      {R"({"type": "array"})", R"([{"a": "x"}, {"a": ["y"]}])", R"({"id":1,"a":["x"]} {"id":2,"a":["y"]})"},
      {R"({"type": "array", "items": {"type": "number"}})", R"([{"a": ["1.5", 2]}])",
       R"({"id":1,"a":[1.5,2]})"},
      {R"({"type": "array", "items": {"type": "object", "fields": {"n": {"type": "integer", "default": 1}}}})",
       R"([{"a": [{}, {"n": null}, null]}])", R"({"id":1,"a":[{"n":1},{"n":null},null]})"},
  };
  for (const char* url : providerUrls()) {
    for (const Change& change : changes) {
      CHECK(Stored(url, nothing, change.before).afterPasting(fmt::format(R"("a": {})", change.field)) ==
            change.after);
    }
  }
}

TEST_CASE("no migration is printed that would drop hidden values") {
  const Stored stored("memory:", nothing, R"([{"a": [{"n": "1", "cost": 2}]}])");
  CHECK(
      stored
          .warnings(
              R"("a": {"type": "array", "items": {"type": "object", "fields": {"n": {"type": "integer"}, "cost": {"type": "integer", "hidden": true}}}})")
          .at(0)
          .ends_with("in a migration"));
}

TEST_CASE("a default from the environment is filled in without being logged") {
  constexpr std::string_view field =
      R"("a": {"type": "string", "default": {"$env": {"name": "NOT_SET", "default": "sesame"}}})";
  CHECK(Stored("memory:", nothing, "[{}]").warnings(field).at(0).find("sesame") == std::string::npos);
  CHECK(Stored("memory:", nothing, "[{}]").afterPasting(field) == R"({"id":1,"a":"sesame"})");
}

TEST_CASE("an unchanged schema reads no document") {
  struct Blind final : ForwardingSession {
    using ForwardingSession::ForwardingSession;
    Status scan(const Query& /*query*/, Visitor /*visit*/) override { return databaseError("it read"); }
  };
  constexpr std::string_view fields =
      R"("at": {"type": "datetime", "required": true}, "a b/*": {"type": "array", "hidden": true, "items": {"type": "string"}})";
  const Stored stored("memory:", fields, "[{}]");
  const std::unique_ptr<Session> session = stored.database->session();
  Blind blind(*session);
  CHECK(reviseSchemas(blind, Loaded(configOf(fields)).config->program.catalog).ok());
  CHECK(!reviseSchemas(blind, Loaded(configOf(R"("at": {"type": "string"})")).config->program.catalog).ok());
}

TEST_CASE("contract: $rename moves a field, and does nothing where there is none") {
  checkContract(
      {{R"({"$dbUpdate": {"collection": "t", "filter": {}, "update": {"$rename": {"a": "b", "c.d": "e.f", "g": "g.value"}}}})",
        R"([{"id": 1, "b": null, "c": {}, "e": {"f": 2}, "g": {"value": 3}}, {"id": 2, "b": "kept"}])"}},
      R"("database": {"seed": {"t": [{"id": 1, "a": null, "b": 0, "c": {"d": 2}, "g": 3}, {"id": 2, "b": "kept"}]}})");
}

TEST_CASE("$rename takes no name from data, and none twice") {
  for (const char* renames :
       {R"({"$get": "body"})", R"({"a": {"$get": "body"}})", R"({"a": "b", "b": "a"})", R"({"a": ""})"}) {
    const Loaded loaded(configOf(
        nothing,
        fmt::format(
            R"({{"id": 1, "pipeline": [{{"$dbUpdate": {{"collection": "t", "filter": {{}}, "update": {{"$rename": {}}}}}}}]}})",
            renames)));
    CHECK(loaded.config->diagnostics.hasErrors());
  }
}

TEST_CASE("contract: no aggregation sees a field that stays hidden") {
  for (const char* url : providerUrls()) {
    const Stored stored(url, oldPassword, R"([{"pw": "secret", "tags": [1]}])");
    App app(R"({"routes": [{"method": "POST", "path": "/", "pipeline": [{"value": [
      {"$dbAggregate": {"collection": "t", "pipeline": [{"$group": {"by": null, "aggregates": {"last": {"$max": "pw"}}}}]}},
      {"$dbAggregate": {"collection": "t", "pipeline": [{"$unwind": "tags"}, {"$match": {"$dynamic": {"$get": "body"}}}]}}]}]}]})",
            *stored.database);
    CHECK(app.ask("POST /", R"({"pw": "secret"})") == R"([[{"last":null}],[]])");
  }
}

TEST_CASE("a hidden value stays hidden where a migration moves it, or its parent, to no declared field") {
  const Stored stored(
      "memory:",
      R"("pw": {"type": "string", "hidden": true}, "p": {"type": "object", "fields": {"s": {"type": "string", "hidden": true}}})",
      R"([{"pw": "secret", "p": {"a": 1, "s": "secret"}}])");
  App app = stored.start(
      R"("q": {"type": "object"})",
      R"({"id": 1, "pipeline": [{"$dbUpdate": {"collection": "t", "filter": {}, "update": {"$rename": {"pw": "old", "p": "q"}}}}]})");
  CHECK(app.ask("GET /t/1") == R"({"id":1,"q":{"a":1}})");
}

TEST_CASE("no migration is printed that would turn a hidden value into text") {
  const Stored stored(
      "memory:", R"("p": {"type": "object", "fields": {"s": {"type": "string", "hidden": true}}})",
      R"([{"p": {"s": "secret"}}])");
  CHECK(stored.warnings(R"("p": {"type": "string"})").at(0).ends_with("in a migration"));
}

TEST_CASE("a migration gives a unique field a value for each document, and invents no reference") {
  const Stored stored("memory:", nothing, "[{}, {}]");
  CHECK(stored.afterPasting(R"("a": {"type": "string", "required": true, "unique": true})").size() ==
        2 * 51 + 1);
  CHECK(stored.warnings(R"("b": {"type": "integer", "required": true, "foreignKey": {"collection": "t"}})")
            .at(0)
            .ends_with("in a migration"));
}

TEST_CASE("what a migration has left unfit is warned of again") {
  constexpr std::string_view number = R"("a": {"type": "integer"})";
  const Stored stored("memory:", nothing, R"([{"a": "1"}, {"a": "1.5"}, {"a": "12345678901234567890"}])");
  CHECK(stored.afterPasting(number) ==
        R"({"id":1,"a":1} {"id":2,"a":"1.5"} {"id":3,"a":"12345678901234567890"})");
  CHECK(stored.warnings(number).empty());
  CHECK(stored.warnings(number, true)
            .at(0)
            .starts_with("t.a is now of type integer, but has another type in 2 documents (id 2, 3)"));
}

}  // namespace deck::testing
