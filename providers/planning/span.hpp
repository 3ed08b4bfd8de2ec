#pragma once

#include <optional>
#include <span>

#include "providers/query/filter.hpp"

namespace deck {

/// A stretch of the order of a sort: from null, through numbers and strings, to `true`.
struct Span {
  struct End {
    Value value;
    bool isIncluded = true;
  };

  /// Nothing where it is open. No string here holds U+0000.
  std::optional<End> low;
  std::optional<End> high;

  static Span only(Value value) { return {End{value}, End{value}}; }
  /// All that sorts above the value, or all below it.
  static Span beyond(Value value, bool isAbove, bool isIncluded = false);

  bool isWhole() const { return !low && !high; }
  bool isEmpty() const;
  Span within(const Span& other) const;
};

/// Just the values that meet an order comparison.
Span spanOf(const Filter& comparison);

/// A few spans that together hold every value of the key which meets the condition, and perhaps others. They
/// may overlap. None where the condition says nothing of that key.
std::span<const Span> spansAround(Arena& arena, const Filter& condition, const SortKey& key);

/// Whether every provider's index tells the value from all others. Objects tie there, as do arrays, and long
/// texts are cut.
bool isIndexedWhole(Value value);

}  // namespace deck
