#pragma once

#include "operators/access/policy.hpp"
#include "providers/rules/writing.hpp"

namespace deck {

/// The document with its `onCreate` and `onWrite` fields set. What it gives lives in the arena.
Result<Value> withComputedFields(Context& context, Arena& arena, const CollectionPolicy& policy,
                                 const Draft& draft, bool validates);

}  // namespace deck
