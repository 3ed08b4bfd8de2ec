#pragma once

#include <string_view>
#include <vector>

#include "operators/compiler/type_set.hpp"

namespace deck {

// For writing JSON Schemas.

/// One schema that takes what any of them does.
Value anyOf(Arena& arena, const std::vector<Value>& schemas);

}  // namespace deck
