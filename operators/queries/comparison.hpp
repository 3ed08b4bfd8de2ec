#pragma once

#include <span>
#include <string_view>

#include "operators/queries/filter_expression.hpp"

namespace deck {

enum class Comparator { equal, notEqual, in, notIn, like, greater, greaterOrEqual, less, lessOrEqual };

/// A value as it was typed.
struct TypedValue {
  std::string_view text;
  bool isQuoted = false;

  bool isNull() const;
};

/// Appends what the typed value may stand for, as the field's type reads it. An error is a hint.
Status readValue(Arena& arena, const PublicField& field, Comparator comparator, const TypedValue& typed,
                 const FilterExpressionSettings& settings, ArenaList<Value>& values);

/// The filter for one comparison, with the rules for null, arrays and relations.
Value comparisonFilter(Arena& arena, const PublicField& field, Comparator comparator, std::span<Value> values,
                       bool includeNulls);

}  // namespace deck
