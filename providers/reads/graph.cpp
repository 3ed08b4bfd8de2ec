#include "providers/reads/graph.hpp"

#include <set>

#include "core/tasks/task.hpp"
#include "core/values/compare.hpp"
#include "providers/reads/reading.hpp"

namespace deck {
namespace {

/// The links of the documents that have not been followed yet; they count as followed from now on.
std::vector<Value> takeNewLinks(Arena& arena, const Relation& edge, std::span<const StoredDocument> documents,
                                ValueSet& followed) {
  std::vector<Value> links;
  for (const StoredDocument& document : documents) {
    checkpoint();
    for (const Value link : linksOf(arena, edge.from.in(document.value))) {
      if (followed.insert(link).second) {
        links.push_back(link);
      }
    }
  }
  return links;
}

}  // namespace

Result<Reached> traverse(Session& session, Arena& arena, const Traversal& traversal) {
  const Relation& edge = traversal.edge;
  DECK_TRY(std::span<const StoredDocument> frontier,
           findDocuments(session, arena, {.collection = *edge.target, .filter = traversal.start}));
  std::set<std::int64_t> seen;
  for (const StoredDocument& document : frontier) {
    seen.insert(document.sequence);
  }

  Reached reached;
  ValueSet followed;
  const auto isFull = [&] { return traversal.limit && std::ssize(reached.documents) >= *traversal.limit; };
  for (std::int64_t depth = 1; depth <= traversal.maxDepth && !frontier.empty() && !isFull(); ++depth) {
    const Filter linked =
        listFilter(arena, Filter::Kind::in, edge.to, takeNewLinks(arena, edge, frontier, followed));
    const std::size_t first = reached.documents.size();
    DECK_CHECK(
        session.scan({.collection = *edge.target, .filter = linked}, [&](const Row& row) -> Result<bool> {
          if (seen.insert(row.sequence).second) {
            reached.documents.push_back(keepRow(arena, row));
            reached.depths.push_back(depth);
          }
          return !isFull();
        }));
    frontier = std::span(reached.documents).subspan(first);
  }
  return reached;
}

}  // namespace deck
