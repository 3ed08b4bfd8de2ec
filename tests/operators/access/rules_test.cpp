#include "core/values/json.hpp"
#include "tests/operators/access/users.hpp"
#include "tests/support/first_release_provider.hpp"

namespace deck::testing {
namespace {

void withPosts(FunctionRef<void(App&)> check) {
  onEveryProvider(withUsers(R"(
  "database": {
    "schemas": {
      "posts": {
        "fields": {
          "by": {"type": "string"}, "open": {"type": "boolean"}, "title": {"type": "string"},
          "pinned": {"type": "boolean", "default": false, "access": {"write": false}},
          "pay": {"type": "object", "access": {"write": false}, "fields": {"pin": {"type": "string", "access": {"read": false}}}},
          "score": {"type": "integer", "maximum": 9, "access": {"read": false, "write": false}},
          "about": {"type": "object", "fields": {"text": {"type": "string"}, "flag": {"type": "string", "access": {"read": false}}}}},
        "access": {"read": {"$or": [{"open": true}, {"by": ME}]}, "create": {"by": ME}, "update": {"by": ME}}},
      "links": {"access": true, "fields": {"to": {"type": "array", "foreignKey": {"collection": "posts"}}}},
      "inbox": {"fields": {"text": {"type": "string"}}, "access": {"create": true}},
      "members": {"fields": {"team": {"type": "string"}, "user": {"type": "string"}},
                  "relations": {"mates": {"collection": "members", "from": "team", "to": "team", "many": true}},
                  "access": {"read": true, "create": {"mates": {"$some": {"user": ME}}}}}},
    "seed": {"posts": [{"id": "a", "by": "ann", "open": true, "pinned": true, "score": 5, "pay": {"pin": "42"}, "about": {"flag": "x"}},
                       {"id": "b", "by": "ann"}, {"id": "c", "by": "bo", "open": true}],
             "links": [{"id": "l", "to": ["b"]}], "members": [{"team": "red", "user": "ann"}]}},
  "routes": [
    {"resource": "posts", "path": "/posts"}, {"resource": "links", "path": "/links"}, {"resource": "inbox", "path": "/inbox"},
    {"resource": "members", "path": "/members"},
    {"method": "POST", "path": "/retitle", "pipeline": [{"$dbUpdate": {"collection": "posts", "filter": {}, "update": {"title": "new"}}}]},
    {"method": "POST", "path": "/upsert", "pipeline": [{"$dbUpdate": {"collection": "posts", "filter": {"id": "z"}, "update": {}, "upsert": {"id": "z", "by": "ann"}}}]},
    {"method": "POST", "path": "/reveal", "pipeline": [{"$dbUpdate": {"collection": "posts", "filter": {"id": "a"}, "update": {"$rename": {"about": "shown"}}}}]},
    {"method": "POST", "path": "/find", "pipeline": [{"$dbQuery": {"collection": "posts", "filter": {"$dynamic": {"$get": "body.filter"}}, "sort": {"$get": "body.sort"}}}]},
    {"method": "GET", "path": "/stored/:id", "pipeline": [{"$unrestricted": {"$dbFindOne": {"collection": "posts", "filter": {"id": {"$get": "params.id"}}}}}]}])"),
                  check);
}

std::string errorsOfRule(std::string_view rule) {
  return Loaded(withUsers(fmt::format(
                    R"("database": {{"schemas": {{"posts": {{"access": {{"read": {}}}}}}}}})", rule)))
      .said(Severity::error);
}

}  // namespace

TEST_CASE("contract: a write finds only what is readable") {
  withPosts([](App& app) { CHECK(app.ask("PATCH /posts/b", "{}", bo) == "404 posts has no such document"); });
}

TEST_CASE("contract: a refusal is a 403 for a user, and a 401 for nobody") {
  withPosts([](App& app) {
    CHECK(app.ask("PATCH /posts/a", "{}", bo) == "403 you may not update this document of posts");
    CHECK(app.ask("PATCH /posts/a", "{}", nobody) == "401 sign in to update this document of posts");
  });
}

TEST_CASE("contract: an action that is left out is refused") {
  withPosts([](App& app) {
    CHECK(app.ask("DELETE /posts/a", "", ann) == "403 you may not delete this document of posts");
  });
}

TEST_CASE("contract: one document that the rule refuses undoes the whole update") {
  withPosts([](App& app) {
    CHECK(app.ask("POST /retitle", "", ann).starts_with("403 "));
    CHECK(app.ask("GET /stored/b") == R"({"id":"b","by":"ann"})");
  });
}

TEST_CASE("contract: a document has to fit the update rule afterwards too") {
  withPosts([](App& app) { CHECK(app.ask("PATCH /posts/a", R"({"by": "bo"})", ann).starts_with("403 ")); });
}

TEST_CASE("contract: an upsert is a create") {
  withPosts([](App& app) {
    CHECK(app.ask("POST /upsert", "", bo) == "403 you may not create this document of posts");
    CHECK(app.ask("POST /upsert", "", ann) == R"([{"id":"z","by":"ann"}])");
  });
}

TEST_CASE("contract: a new document can't vouch for itself") {
  withPosts([](App& app) {
    CHECK(app.ask("POST /members", R"({"team": "red", "user": "bo"})", bo).starts_with("403 "));
    CHECK(app.ask("POST /members", R"({"team": "red", "user": "bo"})", ann).starts_with("{"));
  });
}

TEST_CASE("contract: a write gives back just the key of what the writer can't read") {
  withPosts([](App& app) {
    const Value created = app.send("POST /inbox", R"({"text": "hi"})").get("body");
    CHECK(toJson(created) == fmt::format(R"({{"id":{}}})", toJson(created.get("id"))));
  });
}

TEST_CASE(
    "contract: a new reference to an unreadable document fails as one to none does, but an old one may "
    "stay") {
  withPosts([](App& app) {
    CHECK(app.ask("POST /links", R"({"to": ["b"]})", bo) == "409 to: refers to nothing in posts");
    CHECK(app.ask("PATCH /links/l", R"({"to": ["b", "c"]})", bo) == R"({"id":"l","to":["b","c"]})");
  });
}

TEST_CASE("contract: an unwritable field may be sent back unchanged only where it is readable") {
  withPosts([](App& app) {
    CHECK(app.ask("PATCH /posts/a", R"({"pinned": true})", ann).starts_with("{"));
    CHECK(app.ask("PATCH /posts/a", R"({"pinned": false})", ann) == "403 you may not change pinned");
    CHECK(app.ask("PATCH /posts/a", R"({"score": 5})", ann) == "403 you may not change score");
  });
}

TEST_CASE(
    "contract: a right guess at an unreadable part of an unwritable object is refused as a wrong one is") {
  withPosts([](App& app) {
    CHECK(app.ask("PATCH /posts/a", R"({"pay": {"pin": "42"}})", ann) == "403 you may not change pay");
    CHECK(app.ask("PATCH /posts/a", R"({"pay": {}})", ann).starts_with("{"));
  });
}

TEST_CASE("contract: the refusal of a field comes before its validation") {
  withPosts([](App& app) {
    CHECK(app.ask("PATCH /posts/a", R"({"score": 10})", ann) == "403 you may not change score");
  });
}

TEST_CASE("contract: an unwritable field of a new document can only be its default") {
  withPosts([](App& app) {
    CHECK(app.ask("POST /posts", R"({"by": "bo", "pinned": false})", bo).starts_with("{"));
    CHECK(app.ask("POST /posts", R"({"by": "bo", "pinned": true})", bo) == "403 you may not set pinned");
  });
}

TEST_CASE("contract: replacing an object keeps its unreadable member") {
  withPosts([](App& app) {
    CHECK(toJson(app.send("PATCH /posts/a", R"({"about": {"text": "t"}})", ann).get("body").get("about")) ==
          R"({"text":"t"})");
    CHECK(toJson(app.send("GET /stored/a").get("body").get("about")) == R"({"text":"t","flag":"x"})");
  });
}

TEST_CASE("contract: no rename brings an unreadable field into the open") {
  withPosts([](App& app) { CHECK(app.ask("POST /reveal", "", ann) == "403 you may not move about.flag"); });
}

TEST_CASE("contract: a filter or a sort from data can't name a field with a read rule") {
  withPosts([](App& app) {
    CHECK(app.ask("POST /find", R"({"filter": {"score": 5}})") == "400 score: can't be filtered by");
    CHECK(app.ask("POST /find", R"({"filter": {"about": {"flag": "x"}}})") ==
          "400 about: can't be filtered by");
    CHECK(app.ask("POST /find", R"({"filter": {}, "sort": {"score": "asc"}})") ==
          R"(400 sort: "score" can't be sorted by)");
  });
}

TEST_CASE("a rule can't drop a condition") {
  CHECK(errorsOfRule(R"({"by": {"$optional": ME}})").ends_with("the rule would reach more documents"));
  CHECK(errorsOfRule(R"({"$if": {"condition": ME, "then": {"by": ME}}})")
            .ends_with("the rule would reach more documents"));
}

TEST_CASE("a rule can't be null") {
  CHECK(errorsOfRule("null").ends_with("a rule must be a filter, true or false, not null"));
}

TEST_CASE("a rule can't write") {
  CHECK(errorsOfRule(R"({"id": {"$dbInsert": {"collection": "posts", "document": {}}}})")
            .ends_with(R"(do that in a trigger, under "on")"));
}

TEST_CASE("an expression in a rule that gives no boolean lets nobody in") {
  App app(withUsers(
      R"("database": {"schemas": {"posts": {"access": {"read": {"$get": "body"}}}}, "seed": {"posts": [{}]}},
    "routes": [{"method": "POST", "path": "/", "pipeline": [{"$dbCount": {"collection": "posts"}}]}])"));
  CHECK(app.ask("POST /", "true") == "1");
  CHECK(app.ask("POST /", "null") == "0");
  CHECK(app.ask("POST /", R"({"by": "me"})").starts_with("400 "));
}

TEST_CASE("once a collection has rules, one without them is warned of, unless it is open on purpose") {
  const auto warningsWith = [](std::string_view other) {
    return Loaded(
               fmt::format(R"({{"database": {{"schemas": {{"posts": {{"access": {{}}}}, "other": {}}}}}}})",
                           other))
        .said();
  };
  CHECK(warningsWith("{}").ends_with(R"(give its schema rules, or "access": true)"));
  CHECK(warningsWith(R"({"access": true})") == "");
}

}  // namespace deck::testing
