#pragma once

#include <set>
#include <string>

#include "providers/provider.hpp"

namespace deck {

/// The signatures of constraints that don't hold yet, because migrations come first.
using Waivers = std::set<std::string>;

/// How many stored documents, up to two, have the values that `after` has in the constraint's fields. It is 0
/// where those are exempt, or the same as in `before`.
Result<std::int64_t> countHolders(Session& session, Arena& arena, const Collection& collection,
                                  const Unique& unique, Value before, Value after);

// These check a document that has just been written, inside its transaction. `before` is missing for a
// new one, and only what has changed is checked. A violation is a conflict error that names the field.

Status checkUnique(Session& session, Arena& arena, const Collection& collection, const Unique& unique,
                   Value before, Value after);
Status checkReference(Session& session, Arena& arena, const ForeignKey& key, Value before, Value after);

/// What checkUnique() fails with.
Error takenError(const Unique& unique);

/// The documents that refer to one of `values` through the key, where no document has that value now.
Result<Filter> danglingReferences(Session& session, Arena& arena, const ForeignKey& key,
                                  std::span<const Value> values);
/// A conflict error where there are such documents.
Status refuseDangling(Session& session, Arena& arena, const ForeignKey& key, std::span<const Value> values);

/// Checks all that is stored against constraints that are new to it, and names what breaks them.
Status verifyUnique(Session& session, const Collection& collection, const Unique& unique);
Status verifyReferences(Session& session, const ForeignKey& key);

}  // namespace deck
