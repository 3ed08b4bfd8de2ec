#include "core/values/json.hpp"
#include "tests/operators/access/users.hpp"
#include "tests/support/first_release_provider.hpp"

namespace deck::testing {
namespace {

constexpr std::string_view notes = R"json(
  "database": {
    "schemas": {
      "folders": {"access": true},
      "notes": {
        "validate": true, "access": true,
        "fields": {
          "text": {"type": "string", "onWrite": {"$expr": "trim(document.text)"}},
          "by": {"type": "string", "onCreate": ME},
          "version": {"type": "integer", "readOnly": true, "onWrite": {"$expr": "(document.version ?? 0) + 1"}},
          "pin": {"type": "string", "hidden": true},
          "folder": {"type": "string", "foreignKey": {"collection": "folders", "onDelete": "cascade"}},
          "seenIn": {"type": "string", "onCreate": "g", "foreignKey": {"collection": "folders", "onDelete": "setNull"}}},
        "on": {
          "insert": [{"$assert": {"condition": {"$expr": "change.document.text != 'spam'"}, "status": 422, "message": "no spam"}}],
          "update": [{"$dbInsert": {"collection": "log", "document": {"$expr": "{'was': change.before.version, 'is': change.document.version}"}}}],
          "delete": [{"$dbInsert": {"collection": "log", "document": {"was": {"$expr": "keys(change.document)"}}}}]}},
      "log": {"access": {"read": true}}},
    "seed": {"folders": [{"id": "f"}, {"id": "g"}], "notes": [{"id": "n", "by": "ann", "version": 7, "pin": "1", "folder": "f", "seenIn": "g"}]}},
  "routes": [
    {"resource": "notes", "path": "/notes"}, {"resource": "folders", "path": "/folders"},
    {"method": "POST", "path": "/add", "pipeline": [{"$dbInsert": {"collection": "notes", "document": {"$get": "body"}, "select": ["by"]}}]},
    {"method": "POST", "path": "/add-freely", "pipeline": [{"$unrestricted": {"$dbInsert": {"collection": "notes", "document": {"$get": "body"}, "select": ["by"]}}}]},
    {"method": "POST", "path": "/take", "pipeline": [{"$unrestricted": {"$dbUpdate": {"collection": "notes", "filter": {}, "update": {"by": "bo"}, "select": ["by"]}}}]},
    {"method": "GET", "path": "/log", "pipeline": [{"$dbQuery": {"collection": "log", "limit": 9, "select": ["was", "is"]}}]}])json";

void withNotes(FunctionRef<void(App&)> check) {
  onEveryProvider(withUsers(notes), check);
}

std::string errorsOf(std::string_view schemas) {
  return Loaded(fmt::format(R"({{"database": {{"schemas": {}}}}})", schemas)).said(Severity::error);
}

}  // namespace

TEST_CASE("contract: onCreate sets its field whatever was given, and leaves it out where it is missing") {
  withNotes([](App& app) {
    CHECK(app.ask("POST /add", R"({"by": "ann"})", bo) == R"({"by":"bo"})");
    CHECK(app.ask("POST /add", R"({"by": "ann"})", nobody) == "{}");
  });
}

TEST_CASE("contract: outside the rules, a given value stays where the expression is missing") {
  withNotes([](App& app) { CHECK(app.ask("POST /add-freely", R"({"by": "ann"})") == R"({"by":"ann"})"); });
}

TEST_CASE("contract: no update changes an onCreate field") {
  withNotes([](App& app) { CHECK(app.ask("POST /take", "", bo) == R"([{"by":"ann"}])"); });
}

TEST_CASE("contract: onWrite may start from what was given, or from what is stored") {
  withNotes([](App& app) {
    const Value note = app.send("PATCH /notes/n", R"({"text": " tea ", "version": 99})").get("body");
    CHECK(toJson(note.get("text")) == R"("tea")");
    CHECK(toJson(note.get("version")) == "8");
  });
}

TEST_CASE("a value of the wrong type that trips a computed field is the client's mistake") {
  CHECK(App(withUsers(notes)).ask("POST /add", R"({"text": 5})").starts_with("400 text: "));
}

TEST_CASE("contract: setNull changes an onCreate field, and is an update to the trigger") {
  withNotes([](App& app) {
    app.send("DELETE /folders/g");
    CHECK(app.send("GET /notes/n").get("body").get("seenIn").isNull());
    CHECK(app.ask("GET /log") == R"([{"was":7,"is":8}])");
  });
}

TEST_CASE("a migration may change an onCreate field") {
  App app(
      R"({"database": {"schemas": {"notes": {"fields": {"by": {"type": "string", "onCreate": "new"}}}}, "seed": {"notes": [{"id": "n"}]},
      "migrations": [{"id": 1, "pipeline": [{"$dbUpdate": {"collection": "notes", "filter": {}, "update": {"by": "old"}}}]}]},
    "routes": [{"resource": "notes", "path": "/notes"}]})");
  CHECK(app.ask("GET /notes/n") == R"({"id":"n","by":"old"})");
}

TEST_CASE("contract: a trigger runs for a cascaded delete, and sees no hidden field") {
  withNotes([](App& app) {
    app.send("DELETE /folders/f");
    CHECK(app.ask("GET /log") == R"([{"was":["id","by","version","folder","seenIn"]}])");
  });
}

TEST_CASE("contract: a trigger's failure undoes the write") {
  withNotes([](App& app) {
    CHECK(app.ask("POST /add", R"({"id": "s", "text": "spam"})") == "422 no spam");
    CHECK(app.ask("GET /notes/s").starts_with("404 "));
  });
}

TEST_CASE("a cycle of triggers is a load error, also through a cascade") {
  CHECK(errorsOf(R"({
    "a": {},
    "b": {"fields": {"a": {"type": "string", "foreignKey": {"collection": "a", "onDelete": "cascade"}}},
          "on": {"delete": [{"$dbDelete": {"collection": "a", "filter": {}}}]}}})")
            .find("this write to a sets off the trigger at") != std::string::npos);
}

TEST_CASE("a write gives a document as its trigger has left it") {
  App app(
      R"({"database": {"schemas": {"a": {"on": {"insert": [{"$dbUpdate": {"collection": "a", "filter": {}, "update": {"n": 1}}}]}}}},
    "routes": [{"method": "POST", "path": "/", "pipeline": [{"$dbInsert": {"collection": "a", "document": {"id": "x"}}}]}]})");
  CHECK(app.ask("POST /") == R"({"id":"x","n":1})");
}

}  // namespace deck::testing
