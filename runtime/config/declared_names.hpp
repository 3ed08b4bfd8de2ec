#pragma once

#include "operators/compiler/compiler.hpp"

namespace deck {

/// Warns of the fields that indexes, relations and foreign keys name but that can't be there, and notes those
/// that seeds store. Call it once the catalog has all schemas.
void checkDeclaredNames(Compiler& compiler, const Node& database);

}  // namespace deck
