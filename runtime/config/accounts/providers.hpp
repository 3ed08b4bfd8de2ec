#pragma once

#include "operators/compiler/syntax.hpp"

namespace deck {

Syntax providersSyntax();

/// Reports their mistakes, and gives an object of those that are switched on.
Node readProviders(Arena& arena, const Node& providers, Diagnostics& diagnostics);
/// An array of `{name, label}` for those.
Value labelsOfProviders(Arena& arena, const Node& providers);

}  // namespace deck
