#include <doctest/doctest.h>
#include <fmt/core.h>

#include <set>

#include "core/values/compare.hpp"
#include "tests/support/app.hpp"
#include "tests/support/json.hpp"

namespace deck::testing {
namespace {

constexpr std::string_view users = R"({
  "database": {
    "schemas": {"u": {"fields": {
      "profile": {"type": "object", "fields": {
        "bio": {"type": "string"}, "banned": {"type": "boolean", "hidden": true}, "karma": {"type": "integer", "readOnly": true, "default": 0},
        "billing": {"type": "object", "fields": {"city": {"type": "string"}, "card": {"type": "string", "hidden": true}}}}},
      "notes": {"type": "array", "items": {"type": "object", "fields": {
        "text": {"type": "string"}, "approved": {"type": "boolean", "readOnly": true}, "by": {"type": "string", "hidden": true}}}}}}},
    "seed": {"u": [
      {"id": "a", "profile": {"bio": "x", "banned": true, "karma": 5, "billing": {"city": "Oslo", "card": "42"}},
       "notes": [{"text": "n", "approved": false, "by": "staff"}]},
      {"id": "plain", "notes": [{"text": "n"}]}]}},
  "routes": [
    {"resource": "u", "path": "/u"},
    {"method": "GET", "path": "/whole/:id", "pipeline": [{"$dbFindOne": {"collection": "u", "filter": {"id": {"$get": "params.id"}},
      "select": ["*", "profile.banned", "profile.billing.card", "notes.0.by"]}}]}]})";

/// What is stored under `field` after the patch, or the refusal. Every provider has to agree.
std::string afterPatch(std::string_view field, std::string_view value, std::string_view id = "a") {
  std::set<std::string> outcomes;
  for (const char* url : providerUrls()) {
    App app(users, url);
    const std::string answer =
        app.ask(fmt::format("PATCH /u/{}", id), fmt::format(R"({{"{}": {}}})", field, value));
    outcomes.insert(answer.starts_with('{')
                        ? toJson(app.send(fmt::format("GET /whole/{}", id)).get("body").get(field))
                        : answer);
  }
  REQUIRE(outcomes.size() == 1);
  return *outcomes.begin();
}

constexpr std::string_view unmatched =
    "400 notes: can't be changed here, because its items have fields that only the server sets";

}  // namespace

TEST_CASE("contract: sending back what a resource gave changes nothing") {
  for (const char* url : providerUrls()) {
    App app(users, url);
    const Value before = app.send("GET /whole/a").get("body");
    const std::string shown = app.ask("GET /u/a");
    CHECK(app.ask("PATCH /u/a", shown) == shown);
    CHECK(equal(app.send("GET /whole/a").get("body"), before));
  }
}

TEST_CASE("contract: a patch keeps hidden and read-only fields at any depth") {
  CHECK(afterPatch("profile", R"({"bio": "y", "karma": 99})") ==
        R"({"bio":"y","karma":5,"banned":true,"billing":{"card":"42"}})");
}

TEST_CASE("contract: null clears only what the client may clear") {
  CHECK(afterPatch("profile", "null") == R"({"banned":true,"karma":5,"billing":{"card":"42"}})");
  CHECK(afterPatch("profile", "null", "plain") == "null");
}

TEST_CASE("contract: a value of another type doesn't erase protected fields") {
  CHECK(afterPatch("profile", "5") == "400 profile: must be an object");
  CHECK(afterPatch("profile", R"({"billing": []})") == "400 profile.billing: must be an object");
}

TEST_CASE("contract: a patch can't set a nested hidden field") {
  CHECK(afterPatch("profile", R"({"banned": false})") == "400 profile.banned: is not allowed");
}

TEST_CASE("contract: an array whose items have protected fields can't be changed") {
  for (const char* notes : {R"([{"text": "other"}])", R"([{"text": "n", "approved": true}])", "[]", "null"}) {
    CHECK(afterPatch("notes", notes) == unmatched);
  }
  CHECK(afterPatch("notes", R"([{"text": "n", "approved": true}])", "plain") == unmatched);
}

TEST_CASE("contract: an array with no protected value in it can be changed") {
  CHECK(afterPatch("notes", R"([{"text": "other"}])", "plain") == R"([{"text":"other"}])");
}

TEST_CASE("a new document gets no read-only field from its client") {
  App app(users);
  const Value made =
      app.send("POST /u", R"({"profile": {"karma": "many"}, "notes": [{"text": "n", "approved": true}]})")
          .get("body");
  CHECK(toJson(made.get("profile")) == R"({"karma":0})");
  CHECK(toJson(made.get("notes")) == R"([{"text":"n"}])");
}

TEST_CASE("fromClient leaves protected fields to the config") {
  checkCases(
      {
          {R"({"$dbInsert": {"collection": "u", "fromClient": {"$get": "body"}, "document": {"id": "a", "role": "user"}, "select": ["*", "pin"]}})",
           R"({"name": "n", "id": "a", "role": "user"})"},
          {R"({"$dbUpdate": {"collection": "u", "filter": {}, "fromClient": {"$get": "body"}, "update": {"pin": 7}, "select": ["role", "pin"]}})",
           R"([{"role": "user", "pin": 7}])"},
      },
      R"("database": {"schemas": {"u": {"fields": {"role": {"type": "string", "readOnly": true}, "pin": {"type": "integer", "hidden": true}}}}})",
      R"({"name": "n", "role": "admin", "pin": 1})");
}

}  // namespace deck::testing
