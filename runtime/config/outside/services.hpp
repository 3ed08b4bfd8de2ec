#pragma once

#include "operators/compiler/compiler.hpp"

namespace deck {

Syntax servicesSyntax();

/// All but their headers, so that any expression can call them.
void declareServices(Compiler& top, const Node& services);
void compileServiceHeaders(Compiler& top, const Node& services);

}  // namespace deck
