#pragma once

#include "operators/compiler/registry.hpp"

namespace deck {

/// The JSON Schema (draft 7) of a config file, with a description of every key and operator.
Value editorSchema(Arena& arena, const OperatorRegistry& operators);

}  // namespace deck
