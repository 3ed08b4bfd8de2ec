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

/// Some of a query's documents, and where the last of them stands if more follow.
struct Page {
  std::span<StoredDocument> documents;
  bool hasMore = false;
  /// Null while no document has been passed. In an order by distance, its one value is that.
  const Bookmark* end = nullptr;
};

/// The documents after the query's bookmark, up to its limit. A validation error where the bookmark is of
/// another order.
Result<Page> findPage(Session& session, Arena& arena, Query query);
/// Where the document stands in the query's order.
const Bookmark& bookmarkOf(Arena& arena, Query query, const StoredDocument& document);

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

/// The array of the documents presented so. Each inclusion takes one query, however many they are, or one for
/// each where they have far more related documents than its limit.
Result<Value> present(Session& session, Arena& arena, const Collection& collection,
                      std::span<const StoredDocument> documents, const Presentation& presentation);

}  // namespace deck
