#pragma once

#include <vector>

#include "operators/compiler/compiler.hpp"

namespace deck {

Syntax resourceSyntax();

/// The ordinary routes that a `resource` entry stands for, as a config could have written them.
std::vector<Node> expandResource(Compiler& compiler, const Node& resource);

}  // namespace deck
