#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/time/time_zone.hpp"
#include "providers/rules/schema.hpp"

namespace deck {

/// A name that a filter expression may use.
struct PublicField {
  std::string name;
  /// How a value is read. With `json`, a bare one may be text, a number or a boolean.
  FieldType type = FieldType::string;
  /// The same for the items of an array.
  FieldType itemType = FieldType::json;
  /// Its path, in the document that the relations lead to.
  std::string path;
  std::vector<std::string> relations;
  /// Whether `includeNulls` applies to it.
  bool nullCheck = true;
};

struct FilterExpressionSettings {
  std::span<const PublicField> fields;
  TimeZone zone;
  Instant now;
  bool includeNulls = false;
};

/// Turns text such as `priority > 2 && done = false` into a filter as JSON, `{}` for blank text. A mistake
/// is a validation error with its position and a hint. The filter may point into the text and the settings.
Result<Value> parseFilterExpression(Arena& arena, std::string_view text,
                                    const FilterExpressionSettings& settings);

}  // namespace deck
