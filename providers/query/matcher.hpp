#pragma once

#include "providers/provider.hpp"

namespace deck {

/// Whether the document fits the filter. This is the meaning of a filter: whatever a provider answers
/// by other means has to agree with it. Related documents are read through `session`, and a failure
/// to read them throws Abort.
bool matches(const Filter& filter, Value document, Session& session);

/// How many documents fit the filter, counting no further than `most`.
Result<std::int64_t> countUpTo(Session& session, const Collection& collection, const Filter& filter,
                               std::int64_t most);

}  // namespace deck
