#pragma once

#include "core/function_ref.hpp"
#include "operators/compiler/shapes/shape.hpp"

namespace deck {

/// The JSON Schema of a shape, in which missing counts as null. `referTo` gives that of a whole document.
Value schemaOfShape(Arena& arena, const Shape& shape, FunctionRef<Value(const Collection&)> referTo);

}  // namespace deck
