#pragma once

#include <optional>
#include <string>
#include <vector>

#include "operators/compiler/shapes/shape.hpp"

namespace deck {

/// Reads what JSON Schemas say of the outline of a value. They are draft 7, and free of mistakes.
class SchemaOutline {
 public:
  /// `named` is the config's `schemas`.
  explicit SchemaOutline(Value named) : named_(named) {}

  struct Property {
    std::string_view name;
    Value schema;
    /// What a `$ref` in it starts from.
    Value root;
    bool isRequired = false;
  };

  /// Of an object, also through `$ref` and `allOf`.
  std::vector<Property> propertiesOf(Value schema) const { return outlineOf(schema, schema).properties; }
  std::vector<std::string_view> requiredIn(Value schema) const { return outlineOf(schema, schema).required; }
  /// What a value of the `given` shape is like once it has passed. With `fillsDefaults`, those at the top
  /// have been filled in.
  Shape shapeOf(Value schema, const Shape& given, bool fillsDefaults) const;

  /// Replaces a reference by its target, and `root` by the target's.
  void follow(Value& schema, Value& root) const;
  /// Where the schema refers to just one of the named ones.
  static std::optional<std::string> nameReferredTo(Value schema);

 private:
  struct Outline {
    TypeSet types = types::any.without(Type::missing);
    Value allowed;
    Property items;
    std::vector<Property> properties;
    /// Those that only `required`, an alternative or a condition names.
    std::vector<std::string_view> otherNames;
    std::vector<std::string_view> required;
    bool isClosed = false;
  };
  /// A schema that holds itself is followed only so far.
  struct Reach {
    int depth = 0;
    std::size_t& schemasLeft;
    bool fillsDefaults = false;
  };

  Outline outlineOf(Value schema, Value root) const;
  void addTo(Outline& outline, Value schema, Value root, int depth) const;
  Shape shapeOf(Value schema, Value root, const Shape& given, const Reach& reach) const;
  ObjectShape membersOf(const Outline& outline, const Shape& given, const Reach& reach) const;

  Value named_;
};

}  // namespace deck
