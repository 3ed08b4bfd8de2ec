#pragma once

#include "operators/compiler/syntax.hpp"

namespace deck {

/// What the compiler of a response, a filter, an update or a list of steps takes, told as a Syntax. Here a
/// `variant` is any alternative, and `each` beside `keys` is for the further keys that start with no `$`.
const Syntax& grammarSyntax(Syntax::Grammar grammar);

}  // namespace deck
