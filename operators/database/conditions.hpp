#pragma once

#include <span>
#include <string_view>

#include "core/result.hpp"
#include "providers/query/filter.hpp"

namespace deck {

struct Shape;

/// The field that a condition is about.
struct Subject {
  const Path* path = nullptr;
  /// Its declaration, or null.
  const Field* field = nullptr;
  /// Its whole name, for messages.
  std::string_view name;
  /// It stands under an odd number of negations, so that "matches less" means "is true".
  bool inverted = false;
  /// Null where the filter comes from data.
  const Shape* shape = nullptr;
};

/// One of the conditions that may stand under a field and take an operand.
struct Condition {
  enum class Operand { single, list };
  /// What it asks of the field.
  enum class Test { equality, order, text, items, size, other };

  std::string_view name;
  Operand operand;
  Test test;
  /// The JSON of an operand that it accepts, to plan with.
  std::string_view standIn;
  /// Gets the one operand, or the items of the list. Only an item may be missing. An operand that can't be
  /// used is a validation error.
  Result<Filter> (*build)(Arena&, const Subject&, std::span<const Value>);
};

std::span<const Condition> conditions();
const Condition* findCondition(std::string_view name);

/// What a condition becomes where its operand is missing: whatever matches less.
Filter withoutOperand(const Subject& subject);

/// The three lists of a `$tags`. An empty one sets no constraint.
struct TagLists {
  std::span<const Value> all;
  std::span<const Value> any;
  std::span<const Value> none;
};

Result<Filter> tagsFilter(Arena& arena, const Subject& subject, const TagLists& lists);

}  // namespace deck
