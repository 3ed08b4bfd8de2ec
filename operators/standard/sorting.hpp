#pragma once

#include <span>

#include "core/result.hpp"
#include "providers/query/query.hpp"

namespace deck {

/// The keys of `{field: direction, ...}` or of an array of those; none for null and missing. `row` declares
/// the fields. Anything else is a validation error, and so is a hidden field, or one with a read rule, in a
/// sort from data.
Result<std::span<const SortKey>> readSort(Arena& arena, Value sort, const Field* row = nullptr,
                                          bool isFromData = false);

}  // namespace deck
