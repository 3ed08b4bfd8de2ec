#pragma once

#include "operators/compiler/call.hpp"

namespace deck {

// What a writing operator may do to its collection, and how that may fail.

/// It also defines the collection, with a warning where that is a near miss of a declared one.
void noteInsert(const Call& call, const Shape& document);
void noteUpdate(const Call& call);
void noteDelete(const Call& call);

/// Where a write has failed validation over fields in which the request had no say, logs that with the
/// place. `written` is the shape of what was set.
void logOwnViolations(Context& context, const Error& error, const Shape& written, Place place);

}  // namespace deck
