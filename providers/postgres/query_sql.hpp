#pragma once

#include "providers/postgres/connection.hpp"
#include "providers/postgres/filter_sql.hpp"
#include "providers/query/grouping.hpp"
#include "providers/query/query.hpp"

namespace deck::postgres {

enum class Ordering {
  exact,
  /// By what an index holds of each field, so that reading it can stop early. A page is right unless
  /// the third column of one of its rows is true.
  byPrefixes,
};

/// Its first columns are the sequence number and the document. Nearness is no order to it, and it leaves
/// the query's skip and limit to the caller.
Finding selectDocuments(const Query& query, Ordering ordering);
/// The documents with those sequence numbers, in that order.
Statement selectBySequence(const Collection& collection, const ArrayText& sequences);
Finding selectCount(const Query& query);

Finding selectGroups(const Query& query, const Grouping& grouping);
/// One row of that statement, or nothing where it is not exact.
std::optional<Group> readGroup(Arena& arena, const Grouping& grouping, const Columns& row);

}  // namespace deck::postgres
