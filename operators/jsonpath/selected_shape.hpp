#pragma once

#include "operators/compiler/compiler.hpp"
#include "operators/jsonpath/jsonpath.hpp"

namespace deck {

/// The shape of what the query selects, as JsonPath::nodes() or else select() gives it. Names that can't be
/// there get a warning.
Shape selectedShape(Compiler& compiler, const JsonPath& path, const Shape& root, bool wantsNodes,
                    Place place);

}  // namespace deck
