#pragma once

#include <span>
#include <vector>

#include "providers/provider.hpp"

namespace deck {

struct Traversal {
  /// Its target is the collection that is walked.
  const Relation& edge;
  Filter start;
  std::int64_t maxDepth = 1;
  std::optional<std::int64_t> limit;
};

struct Reached {
  std::vector<StoredDocument> documents;
  /// For each document, the edges on the shortest way to it.
  std::vector<std::int64_t> depths;
};

/// What can be reached from the documents that `start` matches, without them: each document once, by
/// depth and then in insertion order. It takes one query for each depth.
Result<Reached> traverse(Session& session, Arena& arena, const Traversal& traversal);

}  // namespace deck
