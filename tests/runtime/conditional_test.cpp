#include "core/values/json.hpp"
#include "tests/operators/access/users.hpp"

namespace deck::testing {
namespace {

std::string notesWith(std::string_view entry = "") {
  return withUsers(fmt::format(R"(
  "database": {{
    "schemas": {{"folders": {{}}, "notes": {{
      "fields": {{"text": {{"type": "string"}}, "folderId": {{"type": "string"}}, "memo": {{"type": "string", "access": {{"read": false}}}}}},
      "relations": {{"folder": {{"collection": "folders", "from": "folderId", "to": "id"}}}}}}}},
    "seed": {{"folders": [{{"id": "f"}}], "notes": [{{"id": "n", "folderId": "f"}}]}}}},
  "middleware": {{"own": {{"pipeline": [{{"$log": {{"$get": "headers.if-match"}}}}]}}}},
  "routes": [{{{} "resource": "notes", "path": "/notes"}}])",
                               entry));
}

std::string tagOf(App& app) {
  return std::string(
      app.send("GET /notes/n").get("headers").get("etag").orElse(Value::string("")).asString());
}

std::string header(std::string_view name, std::string_view value) {
  return fmt::format(R"({{"{}": {}}})", name, toJson(Value::string(value)));
}

std::int64_t statusOf(Value answer) {
  return answer.get("status").asInteger();
}

}  // namespace

TEST_CASE("a document that has not changed is a 304, by a weak tag in a list too") {
  App app(notesWith());
  CHECK(statusOf(app.send("GET /notes/n", "", header("If-None-Match", R"("x", W/)" + tagOf(app)))) == 304);
  CHECK(statusOf(app.send("GET /notes/n", "", header("If-None-Match", R"("x")"))) == 200);
}

TEST_CASE("If-Match with an earlier tag stops an update and a delete") {
  App app(notesWith());
  const std::string precondition = header("If-Match", tagOf(app));
  const Value first = app.send("PATCH /notes/n", R"({"text": "a"})", precondition);
  CHECK(first.get("headers").get("etag").asString() == tagOf(app));
  CHECK(statusOf(app.send("PATCH /notes/n", R"({"text": "b"})", precondition)) == 412);
  CHECK(statusOf(app.send("DELETE /notes/n", "", precondition)) == 412);
  CHECK(statusOf(app.send("DELETE /notes/n", "", header("If-Match", "*"))) == 204);
}

TEST_CASE("a tag says nothing of unreadable fields") {
  App app(notesWith());
  const std::string before = tagOf(app);
  CHECK(statusOf(app.send("PATCH /notes/n", R"({"memo": "m"})")) == 200);
  CHECK(tagOf(app) == before);
}

TEST_CASE("middleware that reads If-Match has it to itself") {
  App app(notesWith(R"("middleware": ["own"],)"));
  CHECK(tagOf(app) == "");
  CHECK(statusOf(app.send("PATCH /notes/n", "{}", header("If-Match", "7"))) == 200);
}

TEST_CASE("a resource includes the listed relations that are asked for") {
  App app(notesWith(R"("include": ["folder"],)"));
  CHECK(app.ask("GET /notes") == R"([{"id":"n","folderId":"f"}])");
  CHECK(app.ask("GET /notes?include=folder") == R"([{"id":"n","folderId":"f","folder":{"id":"f"}}])");
  CHECK(app.ask("GET /notes/n?include=folder", "", header("If-None-Match", tagOf(app))) ==
        R"({"id":"n","folderId":"f","folder":{"id":"f"}})");
  CHECK(app.ask("GET /notes/n?include=owner") == "400 include: unknown relation. The relations are folder");
}

}  // namespace deck::testing
