#pragma once

#include "operators/compiler/diagnostics.hpp"
#include "operators/compiler/syntax.hpp"

namespace deck {

/// The node with each `$env` outside a `$literal` replaced by its value: text, or of its default's type.
/// `envSyntax` is that operator's. A variable that is unset with no default is reported.
Node withEnvironment(Arena& arena, const Node& node, const Syntax& envSyntax, Diagnostics& diagnostics);

}  // namespace deck
