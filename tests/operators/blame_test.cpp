#include "tests/support/app.hpp"

namespace deck::testing {
namespace {

constexpr std::string_view body =
    R"({"email": 5, "lines": [{"price": 1}, {"price": "2"}], "names": {"a": "x", "b": []}})";
constexpr std::string_view settings =
    R"("functions": {"tidy": {"params": ["text"], "value": {"$lower": {"$get": "text"}}}},
    "database": {"seed": {"notes": [{"id": "a", "email": 5}]}})";

}  // namespace

TEST_CASE("a request's value of the wrong type is a 400 that names it, however it reaches the operator") {
  const std::string email = "400 body.email: must be a string, not an integer";
  checkCases(
      {
          {R"({"$lower": {"$get": "body.email"}})", email},
          {R"({"$lower": {"$jsonPath": "$.body.email"}})", email},
          {R"({"$lower": {"$coalesce": [{"$get": "query.email"}, {"$get": "body.email"}]}})", email},
          {R"({"$call": {"function": "tidy", "with": {"text": {"$get": "body.email"}}}})", email},
          {R"({"$do": [{"name": "all", "value": {"$merge": [{"email": "none"}, {"$get": "body"}]}}, {"$trim": {"$get": "all.email"}}]})",
           email},
          {R"({"$add": {"$map": {"over": {"$get": "body.lines"}, "do": {"$get": "item.price"}}}})",
           "400 body.lines.1.price: must be a number, not a string"},
          {R"({"$map": {"over": {"$values": {"$get": "body.names"}}, "do": {"$upper": {"$get": "item"}}}})",
           "400 body.names.b: must be a string, not an array"},
          {R"({"$lower": {"$get": {"from": {"$get": "body"}, "path": {"$lower": "EMAIL"}}}})", email},
          {R"({"$subtract": [{"$get": "body.total"}, 1]})", "400 body.total: must be a number, not nothing"},
          {R"({"$map": {"over": {"$get": "body"}, "do": 1}})", "400 body: must be an array, not an object"},
          {R"({"$fromEntries": [{"key": {"$get": "body.email"}, "value": 1}]})",
           "400 body.email: must be a string"},
          {R"({"$return": {"headers": {"X-Names": {"$get": "body.names"}}}})",
           "400 body.names: must be a string, a number or an array of those"},
      },
      settings, body);
}

TEST_CASE("a value of the wrong type that is not the request's stays a 500") {
  checkCases(
      {
          {R"({"$lower": {"$get": {"from": {"$dbFindOne": {"collection": "notes", "filter": {"email": {"$get": "body.email"}}}}, "path": "email"}}})",
           "500 executionError"},
          {R"({"$lower": {"$coalesce": [{"$get": "body.name"}, 7]}})", "500 executionError"},
      },
      settings, body);
}

}  // namespace deck::testing
