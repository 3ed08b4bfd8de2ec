#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "providers/rules/schema.hpp"

namespace deck::sqlite {

// How collections and fields are spelt in SQL. All of it is part of the storage format.

/// Quoted. SQLite's names ignore case, so all but `a-z 0-9 _` is percent-encoded.
std::string tableName(std::string_view collection);
/// Quoted: the index itself, or the table that holds it. `suffix` names a companion.
std::string indexName(std::string_view collection, std::string_view signature, std::string_view suffix = "");

/// Quoted: the column that holds an indexed field.
std::string columnName(const SortKey& column);

// The *sort form* of a value is an SQL value that compares and sorts as documents do: NULL for null and
// missing, a number, a text, or one of the blobs 01 to 04 for any object, any array, false and true.
// Its *stored form*, which columns and indexes hold, has minus infinity in place of NULL.

inline constexpr std::string_view storedNull = "-9e999";

/// The blob of an object, an array or a boolean, as a string of one byte.
const char* sortByte(Value value);
/// The sort form, given SQL for a value's JSON type and for the value.
std::string sortForm(std::string_view type, std::string_view value);

/// SQLite's JSON path as a literal, where one path says the same: no step may index an array, and none
/// may need an escape.
std::optional<std::string> jsonPath(const Path& path);
/// Appends the sort form of a field of `document`, where SQLite's own functions can give it.
bool appendField(std::string& sql, std::string_view document, const Path& path);

}  // namespace deck::sqlite
