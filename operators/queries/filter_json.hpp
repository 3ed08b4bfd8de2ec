#pragma once

#include <span>
#include <string_view>

#include "core/values/builders.hpp"

namespace deck {

// For writing filters as JSON. Keys are borrowed.

/// `{key: value}`
inline Value single(Arena& arena, std::string_view key, Value value) {
  return makeObject(arena, {{key, value}});
}

/// `{field: {condition: operand}}`
inline Value conditionOn(Arena& arena, std::string_view field, std::string_view condition, Value operand) {
  return single(arena, field, single(arena, condition, operand));
}

/// `{"$and": [...]}` or `{"$or": [...]}`, or the one filter itself.
inline Value junctionOf(Arena& arena, std::string_view clause, std::span<const Value> filters) {
  if (filters.size() == 1) {
    return filters.front();
  }
  ArrayBuilder list(arena, filters.size());
  list.addAll(filters);
  return single(arena, clause, list.finish());
}

}  // namespace deck
