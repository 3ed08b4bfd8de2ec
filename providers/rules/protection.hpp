#pragma once

#include "core/result.hpp"
#include "providers/rules/schema.hpp"

namespace deck {

// A field is *protected* where it is hidden or `readOnly`: no client sets, changes or erases it.

/// A client's value for a new document, without its protected parts at any depth.
Value withoutProtected(Arena& arena, const Field& declared, Value given);

/// The document with the client's members in place of its own, and with every protected part as it is stored.
/// Items can't be matched up, so it is a validation error to change an array whose items have such parts.
Result<Value> mergeUnprotected(Arena& arena, const Field& declared, Value document, Value given);

/// The same for a merge patch.
Result<Value> patchUnprotected(Arena& arena, const Field& declared, Value document, Value patch);

}  // namespace deck
