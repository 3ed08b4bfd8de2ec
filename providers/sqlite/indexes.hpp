#pragma once

#include "providers/provider.hpp"
#include "providers/sqlite/connection.hpp"

namespace deck::sqlite {

// Key and ordered indexes are SQLite's own, on columns that Deck computes. The other kinds are tables that
// Deck keeps in step:
//
//   elements  (item, seq), with each item in its stored form
//   geo       an R*Tree of (seq, south, north, west, east)
//   search    an FTS5 table of folded words, with an fts5vocab table beside it

inline constexpr std::string_view vocabularySuffix = ":words";

/// Makes the changes, after which the collection is `table`, and computes what they add from the stored
/// documents.
Status changeIndexes(Connection& connection, const Collection& collection, const Table& table,
                     const IndexChanges& changes);
Status dropIndex(Connection& connection, std::string_view collection, std::string_view signature);

/// Brings one of the table's indexes in line with one write. `before.value` or `after` is missing where there
/// is none.
Status updateIndex(Connection& connection, const Table& table, const Index& index,
                   const StoredDocument& before, Value after);

}  // namespace deck::sqlite
