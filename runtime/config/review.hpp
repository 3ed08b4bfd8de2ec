#pragma once

#include "operators/compiler/diagnostics.hpp"
#include "operators/compiler/program.hpp"

namespace deck {

/// Warns of collections that nothing defines, and notes filters and sorts that no index serves.
/// Call it once the catalog is complete.
void reviewReads(const Program& program, Diagnostics& diagnostics);

}  // namespace deck
