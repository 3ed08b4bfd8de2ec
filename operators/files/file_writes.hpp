#pragma once

#include "operators/compiler/context.hpp"
#include "providers/rules/writing.hpp"

namespace deck {

/// Checks that each file of the document is an upload of this request or one that its field had, and gives
/// uploads their records. `after` is missing for a delete. True where the document has lost a file.
Result<bool> admitFiles(Context& context, Arena& arena, const Draft& draft, Value after);

}  // namespace deck
