#pragma once

#include <span>

#include "core/result.hpp"
#include "providers/query/query.hpp"

namespace deck {

/// The keys of `{field: "asc" | "desc", ...}` or of an array of those; none for null and missing. Anything
/// else is a validation error, and so is a hidden field of `guarded`, where that is given.
Result<std::span<const SortKey>> readSort(Arena& arena, Value sort, const Field* guarded = nullptr);

}  // namespace deck
