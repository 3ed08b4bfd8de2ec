#pragma once

#include <optional>
#include <vector>

#include "operators/compiler/compiler.hpp"
#include "operators/jsonpath/jsonpath.hpp"

namespace deck {

/// One request of a config's test. A part that isn't written is missing.
struct TestStep {
  Place place;
  Expression method;
  Expression path;
  Expression query;
  Expression headers;
  Expression body;

  /// What has to be true of the answer: `status`, `headers`, `body` or `bodyContains`.
  struct Expectation {
    std::string_view part;
    Expression value;
    Place place;
    /// For one member of `bodyAt`, whose key is then the `part`.
    std::optional<JsonPath> selection;
  };
  std::vector<Expectation> expectations;
  /// Where later steps find the answer.
  std::optional<std::size_t> slot;
};

struct ConfigTest {
  std::string_view name;
  std::vector<TestStep> steps;
  std::size_t slots = 0;
};

ConfigTest compileTest(Compiler& top, const Node& test);

}  // namespace deck
