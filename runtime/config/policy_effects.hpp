#pragma once

#include "operators/compiler/compiler.hpp"

namespace deck {

// What follows from a compiled policy for the rest of the config.

/// Adds to a route what the rules, computed fields and triggers behind its operators read and may answer.
void addEffectsOfPolicy(Compiler& route);

/// Reports cycles of triggers and collections that lack rules, and has the collections watched that the rules
/// of streams depend on. Call it once all is compiled.
void completePolicy(Program& program, const Node& database, Diagnostics& diagnostics);

}  // namespace deck
