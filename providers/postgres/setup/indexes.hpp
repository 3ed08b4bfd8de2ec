#pragma once

#include "providers/postgres/connections/connection.hpp"
#include "providers/postgres/setup/table.hpp"

namespace deck::postgres {

/// Makes the changes, after which the collection is `table`, and computes what they add from the stored
/// documents. A unique constraint that those break is left out: its line of the record is returned.
Result<std::vector<std::string>> changeIndexes(Connection& connection, const Collection& collection,
                                               const Table& table, const IndexChanges& changes);

}  // namespace deck::postgres
