#pragma once

#include <string_view>
#include <vector>

#include "operators/compiler/type_set.hpp"

namespace deck {

// For writing JSON Schemas.

/// Missing has no name, and `number` covers `integer`.
std::vector<std::string_view> typeNames(TypeSet types);
TypeSet typeNamed(std::string_view name);

/// One schema that takes what any of them does.
Value anyOf(Arena& arena, const std::vector<Value>& schemas);

}  // namespace deck
