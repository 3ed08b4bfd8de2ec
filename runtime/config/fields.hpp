#pragma once

#include "operators/compiler/diagnostics.hpp"
#include "operators/compiler/syntax.hpp"
#include "providers/rules/schema.hpp"

namespace deck {

/// The syntax of one entry of a schema's `fields`.
const Syntax& fieldSyntax();

/// The declaration of a field and of all inside it, without its constraints. Rules that contradict each
/// other or the type are reported.
Field readField(const Node& node, Diagnostics& diagnostics);

}  // namespace deck
