#include <fmt/core.h>

#include "runtime/cli/testing/canned_network.hpp"
#include "tests/support/app.hpp"

namespace deck::testing {

TEST_CASE("the example of every operator gives what the reference says") {
  const OperatorRegistry operators = OperatorRegistry::standard();
  const std::map<std::string_view, std::string> endings = {
      {"$return", "404"}, {"$fail", "404"}, {"$sendFile", "404"}, {"$verifyWebhook", "401"}};
  for (const OperatorDefinition& definition : operators.all()) {
    INFO(std::string(definition.name));
    App app(fmt::format(R"({{
      "functions": {{"double": {{"params": ["n"], "value": {{"$get": "n * 2"}}}}}},
      "auth": {{"user": {{"id": "bob"}}}},
      "jobs": {{"remind": {{"pipeline": []}}}},
      "services": {{"weather": {{"url": "https://weather.example"}}}},
      "templates": {{"files": {{"greeting": "greeting.html"}}}},
      "database": {{"seed": {{"notes": [
        {{"id": "a", "text": "Water the ferns", "stars": 2, "tags": ["home", "garden"], "next": "b"}},
        {{"id": "b", "stars": 3, "tags": ["home"], "next": "c"}}, {{"id": "c"}}]}}}},
      "routes": [{{"method": "POST", "path": "/", "response": {{"body": {}}}}}]}})",
                        definition.example),
            "memory:", {{"greeting.html", "<p>Hello, {{name}}</p>"}});
    Arena arena;
    app.change([&](Environment& environment) {
      environment.network =
          std::make_shared<CannedNetwork>(Node(json(arena, R"({"weather": {"body": {"rain": true}}})")));
    });
    const Value answer = app.send("POST /");
    CHECK(toJson(answer.get("status")) ==
          (endings.contains(definition.name) ? endings.at(definition.name) : "200"));
    if (!definition.result.empty()) {
      CHECK(toJson(answer.get("body")) == compact(definition.result));
    }
  }
}

}  // namespace deck::testing
