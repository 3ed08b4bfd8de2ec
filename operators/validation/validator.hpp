#pragma once

#include <memory>
#include <string>
#include <vector>

#include "operators/validation/schema_graph.hpp"

namespace deck {

/// Validates against a schema graph without mistakes, which has to outlive it. valijson runs the
/// constraints: its own where they are sound, and those of exact_keywords.hpp in place of the rest.
class Validator {
 public:
  explicit Validator(const SchemaGraph& graph);
  ~Validator();

  /// As JsonSchema::validate().
  std::vector<std::string> validate(Value data, std::string_view rootName) const;
  /// Against one of the graph's schemas.
  bool fits(const SchemaNode& node, Value data) const;

 private:
  class Rules;

  std::unique_ptr<const Rules> rules_;
};

}  // namespace deck
