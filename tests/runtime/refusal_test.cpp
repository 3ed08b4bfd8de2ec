#include <doctest/doctest.h>

#include "tests/support/app.hpp"

namespace deck::testing {
namespace {

constexpr std::string_view browser = R"({"Accept": "text/html"})";

}  // namespace

TEST_CASE("a $try lets an error pass for which its condition fails") {
  App app(R"json({"routes": [{"method": "POST", "path": "/", "pipeline": [{"$try": {
    "do": {"$expr": "body ? fail(null, 'conflictError', 'no') : fail(null, 'authError', 'no')"}, "when": {"$expr": "error.kind == 'conflictError'"}, "catch": "caught"}}]}]})json");
  CHECK(app.ask("POST /", "true") == R"("caught")");
  CHECK(app.ask("POST /", "false") == "401 no");
}

TEST_CASE("a page takes the place of a browser's problem, with its status") {
  App app(
      R"({"onError": {"page": {"body": {"$get": "error.message"}}}, "routes": [{"method": "GET", "path": "/",
    "pipeline": [{"$fail": {"status": 429, "message": "later", "headers": {"Retry-After": 7}}}]}]})");
  const Value page = app.send("GET /", "", browser);
  CHECK(page.get("status").asInteger() == 429);
  CHECK(page.get("body").asString() == "later");
  CHECK(page.get("headers").get("retry-after").asString() == "7");
  CHECK(app.send("GET /").get("body").get("detail").asString() == "later");
}

TEST_CASE("a page learns no more of a failure than a client would") {
  App app(
      R"({"onError": {"page": {"body": {"$get": "error.message"}}}, "routes": [{"method": "GET", "path": "/",
    "pipeline": [{"$divide": [1, 0]}]}]})");
  CHECK(app.send("GET /", "", browser).get("body").asString() == "Internal Server Error");
}

TEST_CASE("one route can refuse writes from other origins") {
  App app(
      R"({"routes": [{"method": "POST", "path": "/closed", "sameOriginWrites": true, "pipeline": [{"value": 1}]},
                         {"method": "POST", "path": "/open", "pipeline": [{"value": 1}]}]})");
  constexpr std::string_view other = R"({"Origin": "https://other.example"})";
  CHECK(app.send("POST /closed", "", other).get("status").asInteger() == 403);
  CHECK(app.ask("POST /open", "", other) == "1");
}

TEST_CASE("$actAs brings the rules back inside an unrestricted function, and only there") {
  App app(R"json({"auth": {"user": {"id": "nobody"}},
    "database": {"schemas": {"notes": {"access": {"read": {"id": {"$get": "request.user.id"}}}}},
                 "seed": {"notes": [{"id": "a"}, {"id": "b"}]}},
    "functions": {"counts": {"unrestricted": true, "value": [
      {"$actAs": {"user": {"id": "a"}, "do": {"$dbCount": {"collection": "notes"}}}}, {"$dbCount": {"collection": "notes"}}]}},
    "routes": [{"method": "GET", "path": "/", "response": {"body": [{"$expr": "counts()"}, {"$dbCount": {"collection": "notes"}}]}}]})json");
  CHECK(app.ask("GET /") == "[[1,2],0]");
}

}  // namespace deck::testing
