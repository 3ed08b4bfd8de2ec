#pragma once

#include <optional>

#include "providers/query/grouping.hpp"
#include "providers/query/query.hpp"
#include "providers/sqlite/connection.hpp"

namespace deck::sqlite {

// Whole statements. Each points into its query and the arena, which have to outlast it.

enum class Filtering {
  inSql,
  /// Slow, since no index serves it, but within SQLite's limits whatever the filter.
  byMatcher,
};

/// Its columns are the sequence number and the document.
Sql selectDocuments(Arena& arena, const Query& query, Filtering filtering);
Sql selectCount(Arena& arena, const Query& query, Filtering filtering);

Sql selectGroups(Arena& arena, const Query& query, const Grouping& grouping, Filtering filtering);
/// One row of that statement, or nothing where it is not exact.
std::optional<Group> readGroup(Arena& arena, const Grouping& grouping, const Columns& row);

}  // namespace deck::sqlite
