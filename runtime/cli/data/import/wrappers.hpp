#pragma once

#include "runtime/cli/data/import/json_records.hpp"

namespace deck {

/// Whether the first object of a file is a document of the collection, or else where in it the documents are.
/// Where that is unclear, the error offers the choices.
Result<RecordPath> findDocumentsIn(Value first, bool isAlone, const Collection& collection);

}  // namespace deck
