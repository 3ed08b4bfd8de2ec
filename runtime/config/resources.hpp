#pragma once

#include <vector>

#include "operators/compiler/compiler.hpp"

namespace deck {

struct ResourceRoute {
  Node plain;
  /// The same with `ETag`, `If-Match` and `If-None-Match`, where it has these.
  Node conditional;
};

Syntax resourceSyntax();

/// The ordinary routes that a `resource` entry stands for, as a config could have written them.
std::vector<ResourceRoute> expandResource(Compiler& compiler, const Node& resource);

}  // namespace deck
