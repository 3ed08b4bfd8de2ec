#pragma once

#include "providers/planning/plan.hpp"
#include "providers/query/grouping.hpp"
#include "providers/sqlite/connection.hpp"
#include "providers/sqlite/filter_sql.hpp"

namespace deck::sqlite {

enum class Filtering {
  inSql,
  /// Slow, but within SQLite's limits whatever the filter.
  byMatcher,
};

/// Writes one whole statement. It points into its query and the arena, which have to outlast it.
class StatementWriter {
 public:
  StatementWriter(Arena& arena, Tables& tables, Filtering filtering)
      : arena_(arena), tables_(tables), filtering_(filtering) {}

  // The columns of these two are the sequence number and the document.
  Sql documents(const Pass& pass);
  Sql bestDocuments(const Query& query);

  Sql count(const Pass& pass);
  Sql groups(const Pass& pass, const Grouping& grouping);
  /// One row, with each plan's number of candidates up to `most`.
  Sql probe(const Collection& collection, std::span<const Plan> plans, std::int64_t most);

 private:
  TableWriter start(std::string_view text, const Collection& collection);
  void addFilter(TableWriter& table, const Filter& filter);
  void addMatches(TableWriter& table, const Pass& pass);
  Sql finishPage(const Query& query);

  Arena& arena_;
  Tables& tables_;
  Filtering filtering_;
  Sql sql_;
};

/// One row of groups(), or nothing where it is not exact.
std::optional<Group> readGroup(Arena& arena, const Grouping& grouping, const Columns& row);

}  // namespace deck::sqlite
