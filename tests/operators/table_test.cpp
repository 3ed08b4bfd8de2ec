#include <fmt/core.h>

#include "tests/support/app.hpp"

namespace deck::testing {

TEST_CASE("the example of every operator gives what the reference says") {
  const OperatorRegistry operators = OperatorRegistry::standard();
  const std::map<std::string_view, std::string> endings = {{"$return", "404"}, {"$fail", "404"}};
  for (const OperatorDefinition& definition : operators.all()) {
    INFO(std::string(definition.name));
    App app(fmt::format(R"({{
      "functions": {{"double": {{"params": ["n"], "value": {{"$get": "n * 2"}}}}}},
      "templates": {{"files": {{"greeting": "greeting.html"}}}},
      "database": {{"seed": {{"notes": [
        {{"id": "a", "text": "Water the ferns", "stars": 2, "tags": ["home", "garden"], "next": "b"}},
        {{"id": "b", "stars": 3, "tags": ["home"], "next": "c"}}, {{"id": "c"}}]}}}},
      "routes": [{{"method": "POST", "path": "/", "response": {{"body": {}}}}}]}})",
                        definition.example),
            "memory:", {{"greeting.html", "<p>Hello, {{name}}</p>"}});
    const Value answer = app.send("POST /");
    CHECK(toJson(answer.get("status")) ==
          (endings.contains(definition.name) ? endings.at(definition.name) : "200"));
    if (!definition.result.empty()) {
      CHECK(toJson(answer.get("body")) == compact(definition.result));
    }
  }
}

}  // namespace deck::testing
