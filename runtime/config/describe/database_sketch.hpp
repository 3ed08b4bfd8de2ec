#pragma once

#include "operators/compiler/node.hpp"
#include "runtime/config/describe/sketch.hpp"

namespace deck {

/// One of the documents that a database operator gives, after its `select` and its `include`.
Sketch sketchOfRead(const Collection& collection, const Node& parameters);

/// One row of a `$dbAggregate`.
Sketch sketchOfAggregate(const Collection& collection, const Node& stages);

}  // namespace deck
