#pragma once

#include "providers/sqlite/connection.hpp"

namespace deck::sqlite {

// SQL functions for what SQLite can't answer exactly itself. Only queries use them, never the schema, so
// that any SQLite can read and check the file.
//
//   deck_match(doc, filter)     whether the matcher says that the document fits
//   deck_value(doc, path)       the sort form of a field
//   deck_stored(doc, key)       the stored form of what a sort's key compares
//   deck_item(position, list)   the stored form of one of some values
//   deck_distance(doc, filter)  metres from the centre of a `near` condition

/// The type names under which their second arguments are bound.
inline constexpr const char* filterPointer = "deck filter";
inline constexpr const char* pathPointer = "deck path";
inline constexpr const char* keyPointer = "deck key";
inline constexpr const char* listPointer = "deck list";

/// Gives SQLite's result code.
int addFunctions(Connection& connection);

}  // namespace deck::sqlite
