#pragma once

#include <span>

#include "providers/provider.hpp"
#include "providers/reads/selection.hpp"

namespace deck {

/// The documents of a query, whole, copied into the arena. Without a sort, a `near` condition that
/// every match or some alternative has to meet puts the nearest first.
Result<std::span<StoredDocument>> findDocuments(Session& session, Arena& arena, Query query);

/// The same documents, one at a time.
Status visitDocuments(Session& session, Query query, Session::Visitor visit);

struct Inclusion;

/// How documents leave the database: what is kept of them, and what is added to them.
struct Presentation {
  const Selection* selection = nullptr;
  std::span<const Inclusion> inclusions;

  /// The selection, or else all that isn't hidden.
  const Selection& kept() const;
};

/// Related documents, to be added under the relation's name.
struct Inclusion {
  const Relation* relation = nullptr;
  Filter filter;
  std::span<const SortKey> sort;
  /// For each document that they are added to.
  std::optional<std::int64_t> limit;
  /// Where the inclusion is written, if its limit is only the default.
  Place defaultLimitAt;
  Presentation presentation;
};

/// Logs that a read, written at `place`, has stopped at the default limit.
void logDefaultLimit(Place place, std::size_t limit);

/// The array of the documents presented so. Each inclusion takes one query, however many they are.
Result<Value> present(Session& session, Arena& arena, const Collection& collection,
                      std::span<const StoredDocument> documents, const Presentation& presentation);

}  // namespace deck
