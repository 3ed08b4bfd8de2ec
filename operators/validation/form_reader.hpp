#pragma once

#include <map>
#include <set>

#include "operators/compiler/type_set.hpp"
#include "operators/validation/validator.hpp"

namespace deck {

/// Reads the members of a form, a query string or a path as the types that a JSON Schema declares.
class FormReader {
 public:
  /// The graph has to outlive it.
  FormReader(const SchemaGraph& graph, const Validator& validator);

  /// As JsonSchema::convertText().
  Value convert(Arena& arena, Value form) const;

 private:
  using Nodes = std::vector<const SchemaNode*>;

  /// What some schemas declare for one value of text, and for its items.
  struct Declared {
    Declared(const Nodes& schemas, const Validator& validator);

    Value convert(Arena& arena, Value given, bool isOptional) const;

    TypeSet types;
    TypeSet itemTypes;
    bool refusesBlank = false;
    bool itemsRefuseBlank = false;
  };

  const Declared& declaredFor(std::string_view key) const;

  std::map<std::string_view, Declared> properties_;
  std::vector<std::pair<const Regex*, Declared>> patterns_;
  Declared others_;
  /// Those that are required, and have no default.
  std::set<std::string_view> needed_;
};

}  // namespace deck
