#pragma once

#include "providers/rules/schema.hpp"
#include "runtime/cli/data/import/spellings.hpp"

namespace deck {

/// Reads values as the types that their fields declare, in the ways that people and other programs write
/// them. A `column` is a dotted path, which an error starts with.
class CellReader {
 public:
  CellReader(Arena& arena, Spellings& spellings) : arena_(arena), spellings_(spellings) {}

  /// Missing for a blank or `NULL`, where the type isn't text.
  Result<Value> fromText(std::string_view cell, const Field& field, const std::string& column);

  /// Takes mongoexport's wrappers off, and reads text where a field is a number, a boolean or a date.
  Result<Value> fromJson(Value value, const Field& field, const std::string& column);

 private:
  Result<Value> scalarOf(std::string_view text, FieldType type, const std::string& column);
  Result<Value> takeList(std::string_view& text, const Field& field, const std::string& column,
                         std::size_t depth);
  Result<Value> takeItem(std::string_view& text, const Field& field, const std::string& column);

  Arena& arena_;
  Spellings& spellings_;
};

}  // namespace deck
