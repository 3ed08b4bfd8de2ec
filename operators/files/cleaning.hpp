#pragma once

#include "operators/compiler/program.hpp"
#include "operators/files/upload.hpp"

namespace deck {

// What deletes the bytes that no document has.

/// Gives the config all that files need: their records, a store, and the two jobs below.
void useFiles(Program& program);
/// Whether a job of that name is one of those.
bool cleansFiles(std::string_view job);

/// Adds a job, to the context's transaction, that deletes the files which have lost their last document.
Status orderDeletion(const Program& program, Context& context);
/// Adds a run of the daily job that deletes what killed processes have left.
Status orderSweep(const Program& program, Context& context);

/// For the end of its request: deletes it unless it has a record. Where that fails, the sweep will.
Status discardUnlessStored(Context& context, Upload& upload);

}  // namespace deck
