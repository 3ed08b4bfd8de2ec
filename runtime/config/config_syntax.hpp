#pragma once

#include "operators/compiler/syntax.hpp"

namespace deck {

/// What a config file may hold.
const Syntax& configSyntax();

// Its larger parts, each defined beside the code that loads it.

Syntax serverSyntax();
Syntax databaseSyntax();
const Syntax& routeSyntax();
const Syntax& errorHandlersSyntax();
Syntax testSyntax();
const Syntax& testStepSyntax();

}  // namespace deck
