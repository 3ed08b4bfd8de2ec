#pragma once

#include "core/result.hpp"
#include "providers/rules/schema.hpp"

namespace deck {

/// `value` with every declared datetime in the stored form. What is no date stays as it is.
Value withStoredDatetimes(Arena& arena, const Field& field, Value value);

/// A validation error for what no provider can hold: U+0000, or nesting that is too deep.
Status checkStorable(Value document);

/// A validation error unless the document's key is a string or an integer.
Status checkKey(const Collection& collection, Value key);

/// `value` with the defaults of its missing members filled in, at every level.
Value withDefaults(Arena& arena, const Field& field, Value value);

}  // namespace deck
