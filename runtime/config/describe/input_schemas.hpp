#pragma once

#include <map>
#include <string>

#include "runtime/config/describe/sketch.hpp"

namespace deck {

/// Reads the JSON Schemas that a config has written, which are draft 7 and free of mistakes.
class InputSchemas {
 public:
  /// `named` is the config's `schemas`.
  InputSchemas(Arena& arena, Value named) : arena_(arena), named_(named) {}

  struct Property {
    std::string_view name;
    Value schema;
    /// What a `$ref` in it starts from.
    Value root;
    bool isRequired = false;
  };
  /// Of an object, also through `$ref` and `allOf`.
  std::vector<Property> propertiesOf(Value schema) const;

  /// What a request's part is like once it has passed the schema.
  Sketch sketchOf(Value schema) const { return sketchOf(schema, schema, 0); }

  /// In OpenAPI 3.1's dialect. A named schema stays a reference, and any other is written out.
  Value translate(Value schema, Value root) { return translate(schema, root, 0); }
  /// The named schemas that translations have referred to, as OpenAPI's components.
  const std::map<std::string, Value>& components() const { return components_; }

 private:
  /// Replaces a reference by its target, and `root` by the target's.
  void follow(Value& schema, Value& root) const;
  void addProperties(Value schema, Value root, int depth, std::vector<Property>& properties,
                     std::vector<Value>& required) const;
  Sketch sketchOf(Value schema, Value root, int depth) const;
  Value translate(Value schema, Value root, int references);
  Value translateReference(Value schema, Value root, int references);
  Value translateEach(Value schemas, Value root, int references);

  Arena& arena_;
  Value named_;
  std::map<std::string, Value> components_;
};

/// With `_` for each character that the name of an OpenAPI component can't have.
std::string componentName(std::string_view name);
Value referenceTo(Arena& arena, std::string_view component);

}  // namespace deck
