#pragma once

#include "operators/compiler/compiler.hpp"

namespace deck {

Syntax ruleSyntax();
Syntax accessSyntax();
Syntax triggersSyntax();

/// Gives the program its policy, where the schemas have access rules, computed fields or triggers. Call it
/// after the functions are compiled, and before the routes are.
void compilePolicy(Compiler& top, const Node& schemas);

}  // namespace deck
