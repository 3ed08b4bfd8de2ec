#pragma once

#include "providers/planning/plan.hpp"
#include "providers/postgres/connections/connection.hpp"
#include "providers/postgres/sql/filter_sql.hpp"
#include "providers/query/grouping.hpp"

namespace deck::postgres {

enum class Ordering {
  exact,
  /// By what an index holds of each field, so that reading it can stop early. A page is right unless
  /// the third column of one of its rows is true.
  byPrefixes,
};

/// Its first columns are the sequence number and the document. Nearness is no order to it, and it leaves
/// the query's skip and limit to the caller. For a search, only the pass's query counts.
Finding selectDocuments(const Tables& tables, const Pass& pass, Ordering ordering);
/// The documents with those sequence numbers, in that order.
Statement selectBySequence(const Table& table, const ArrayText& sequences);

/// One row, with each plan's number of candidates up to `most`.
Statement selectProbes(const Tables& tables, const Collection& collection, std::span<const Plan> plans,
                       std::int64_t most);
Finding selectCount(const Tables& tables, const Pass& pass);
Finding selectGroups(const Tables& tables, const Pass& pass, const Grouping& grouping);
/// One row of that statement, or nothing where it is not exact.
std::optional<Group> readGroup(Arena& arena, const Grouping& grouping, const Columns& row);

}  // namespace deck::postgres
