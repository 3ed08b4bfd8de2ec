#pragma once

#include <string>

#include "providers/provider.hpp"
#include "providers/sqlite/connection.hpp"

namespace deck::sqlite {

// Key and ordered indexes are SQLite's own. The other kinds are tables that Deck keeps in step:
//
//   elements  (item, seq), with each item as elementText() writes it
//   geo       an R*Tree of (seq, south, north, west, east)
//   search    an FTS5 table of folded words, with an fts5vocab table beside it

inline constexpr std::string_view vocabularySuffix = ":words";

/// An ordered index on a field that SQLite can't address is not built.
bool isBuilt(const Index& index);

/// An item's JSON text; but all objects are `{}` and all arrays `[]`.
std::string elementText(Value item);

/// Creates the index and fills it from the stored documents.
Status createIndex(Connection& connection, const Collection& collection, const Index& index);
Status dropIndex(Connection& connection, const Collection& collection, std::string_view signature);

/// Brings the index in line with one write. `before.value` or `after` is missing where there is none.
Status updateIndex(Connection& connection, const Collection& collection, const Index& index,
                   const StoredDocument& before, Value after);

}  // namespace deck::sqlite
