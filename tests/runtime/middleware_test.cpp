#include <fmt/core.h>

#include "tests/support/app.hpp"

namespace deck::testing {
namespace {

/// `before`, `inside` and `after` each count a visit, and the route answers with the status that it is asked
/// for.
constexpr std::string_view config = R"({
  "database": {"seed": {"visits": []}},
  "functions": {"visit": {"params": ["by"], "value": {"$dbInsert": {"collection": "visits", "document": {"by": {"$get": "by"}}}}}},
  "middleware": {
    "before": {"pipeline": [{"$call": {"function": "visit", "with": {"by": "before"}}}]},
    "inside": {"transaction": true, "pipeline": [
      {"name": "sent", "value": {"$get": "params.status"}},
      {"$call": {"function": "visit", "with": {"by": "inside"}}},
      {"$if": {"condition": {"$get": "query.stop"}, "then": {"$return": {"status": {"$toNumber": {"$get": "query.stop"}}}}}}]},
    "begin": {"transaction": true, "pipeline": []},
    "after": {"pipeline": [{"$call": {"function": "visit", "with": {"by": "after"}}}]}},
  "routes": [
    {"method": "POST", "path": "/:status", "middleware": ["before", "inside", "after"],
     "input": {"params": {"properties": {"status": {"type": "integer"}}}},
     "response": {"status": {"$get": "params.status"}, "body": {"$get": "sent"}}},
    {"method": "POST", "path": "/begun", "middleware": ["begin"],
     "response": {"status": 409, "body": {"$call": {"function": "visit", "with": {"by": "route"}}}}},
    {"method": "DELETE", "path": "/", "response": {"body": {"$map": {
      "over": {"$dbDelete": {"collection": "visits", "filter": {}}}, "do": {"$get": "item.by"}}}}}]})";

/// The status of the request, and the visits that are kept of it.
std::string outcomeOf(App& app, std::string_view path) {
  const std::string status = toJson(app.send(fmt::format("POST {}", path)).get("status"));
  return fmt::format("{} {}", status, app.ask("DELETE /"));
}

}  // namespace

TEST_CASE("contract: middleware with a transaction, and that after it, is undone with the route") {
  for (const char* url : providerUrls()) {
    App app(config, url);
    CHECK(outcomeOf(app, "/200") == R"(200 ["before","inside","after"])");
    CHECK(outcomeOf(app, "/409") == R"(409 ["before"])");
    CHECK(outcomeOf(app, "/not-a-number") == R"(400 ["before"])");
  }
}

TEST_CASE("contract: a $return from middleware in a transaction commits unless it is a refusal") {
  for (const char* url : providerUrls()) {
    App app(config, url);
    CHECK(outcomeOf(app, "/200?stop=202") == R"(202 ["before","inside"])");
    CHECK(outcomeOf(app, "/200?stop=403") == R"(403 ["before"])");
  }
}

TEST_CASE("middleware in a transaction sees the request before its input is converted") {
  CHECK(App(config).ask("POST /200") == R"("200")");
}

TEST_CASE("middleware without steps may ask for the transaction") {
  App app(config);
  CHECK(outcomeOf(app, "/begun") == "409 []");
}

}  // namespace deck::testing
