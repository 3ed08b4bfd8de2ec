#pragma once

#include "operators/compiler/context.hpp"

namespace deck {

/// Holds the store against the records, and those against their documents. It deletes bytes that have no
/// record, and leaves files whose documents have gone unheld.
Status sweepStore(Context& context);

/// Whether no document has the file, or can ever have it. One without a record gets a record that says so, on
/// which a request that is about to store it fails.
Result<bool> condemnIfUnknown(Context& context, std::string_view id);

}  // namespace deck
