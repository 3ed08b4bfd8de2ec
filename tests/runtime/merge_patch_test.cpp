#include <doctest/doctest.h>
#include <fmt/core.h>

#include "tests/support/app.hpp"
#include "tests/support/json.hpp"

namespace deck::testing {
namespace {

constexpr std::string_view config = R"({
  "database": {
    "schemas": {"t": {"fields": {"a": {"type": "json"}, "name": {"type": "string", "required": true},
      "profile": {"type": "object", "fields": {"bio": {"type": "string"}, "banned": {"type": "boolean", "hidden": true},
        "notes": {"type": "array", "items": {"type": "object", "fields": {"by": {"type": "string", "hidden": true}}}}}}}}},
    "seed": {"t": [{"id": "x", "name": "n"}, {"id": "y", "name": "n", "profile": {"bio": "b", "banned": true, "notes": [{"by": "staff"}]}}]}},
  "routes": [{"resource": "t", "path": "/t"},
    {"method": "GET", "path": "/y", "pipeline": [{"$dbFindOne": {"collection": "t", "filter": {"id": "y"}, "select": ["profile", "profile.banned", "profile.notes.0.by"]}}]}]})";
constexpr std::string_view asPatch = R"({"Content-Type": "Application/Merge-Patch+JSON; charset=utf-8"})";

}  // namespace

TEST_CASE("contract: a merge patch merges objects at every level, and replaces all else") {
  const std::array<std::string_view, 3> cases[] = {
      {R"({"b": {"c": 1, "d": 2}, "e": 3})", R"({"b": {"c": null, "f": 4}})", R"({"b":{"d":2,"f":4},"e":3})"},
      {R"({"b": [1, 2]})", R"({"b": [null]})", R"({"b":[null]})"},
      {"[1]", R"({"b": {"c": null}, "d": null})", R"({"b":{}})"},
      {R"({"b": null})", "{}", R"({"b":null})"},
      {R"({"b": 1})", "7", "7"},
  };
  for (const char* url : providerUrls()) {
    App app(config, url);
    for (const auto& [before, patch, after] : cases) {
      app.send("PATCH /t/x", fmt::format(R"({{"a": {}}})", before));
      CHECK(toJson(
                app.send("PATCH /t/x", fmt::format(R"({{"a": {}}})", patch), asPatch).get("body").get("a")) ==
            after);
    }
    CHECK(app.ask("PATCH /t/x", R"({"a": null})", asPatch) == R"({"id":"x","name":"n"})");
  }
}

TEST_CASE("a merge patch can't remove a required field") {
  CHECK(App(config).ask("PATCH /t/x", R"({"name": null})", asPatch) == "400 name: is required");
}

TEST_CASE("a merge patch leaves hidden fields alone") {
  App app(config);
  CHECK(app.ask("PATCH /t/y", R"({"profile": {"banned": null}})", asPatch) ==
        "400 profile.banned: is not allowed");
  app.send("PATCH /t/y", R"({"profile": {"bio": null}})", asPatch);
  CHECK(app.ask("GET /y") == R"({"profile":{"notes":[{"by":"staff"}],"banned":true}})");
}

}  // namespace deck::testing
