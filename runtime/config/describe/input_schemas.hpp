#pragma once

#include <map>
#include <string>

#include "operators/validation/schema_outline.hpp"

namespace deck {

/// Translates the JSON Schemas that a config has written, which are draft 7 and free of mistakes.
class InputSchemas {
 public:
  /// `named` is the config's `schemas`.
  InputSchemas(Arena& arena, Value named) : arena_(arena), named_(named), outline_(named) {}

  /// In OpenAPI 3.1's dialect. A named schema stays a reference, and any other is written out.
  Value translate(Value schema, Value root) { return translate(schema, root, 0); }
  /// The named schemas that translations have referred to, as OpenAPI's components.
  const std::map<std::string, Value>& components() const { return components_; }

 private:
  Value translate(Value schema, Value root, int references);
  Value translateReference(Value schema, Value root, int references);
  Value translateEach(Value schemas, Value root, int references);

  Arena& arena_;
  Value named_;
  SchemaOutline outline_;
  std::map<std::string, Value> components_;
};

/// With `_` for each character that the name of an OpenAPI component can't have.
std::string componentName(std::string_view name);
Value referenceTo(Arena& arena, std::string_view component);

}  // namespace deck
