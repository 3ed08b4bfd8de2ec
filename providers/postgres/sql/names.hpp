#pragma once

#include <string>
#include <string_view>

#include "providers/rules/schema.hpp"

namespace deck::postgres {

// How collections, fields and values are spelt in SQL. All of it is part of the storage format.

/// Quoted. A name that PostgreSQL can't hold as it is ends in a hash.
std::string tableName(std::string_view collection);
/// Quoted: the index itself, or the table that holds it.
std::string indexName(std::string_view collection, std::string_view signature);

/// Quoted: a column that Deck computes, for a field or for what a signature names.
std::string columnName(std::string_view signature);
/// Quoted: the sequence that counts the collection's keys.
inline std::string counterName(std::string_view collection) {
  return indexName(collection, "keys");
}

/// The *sort form* of a value is a text that, byte by byte, compares and sorts as documents do. It starts
/// with a for null and missing, b or c for a number below zero or not, d for a string, and is e for any
/// object, f for any array, g for false and h for true. The SQL function deck_form() gives the same.
std::string sortForm(Value value);
/// Missing for an object or an array.
Value valueOfForm(Arena& arena, std::string_view form);

/// An index entry may take 2,700 bytes, so it holds so many characters of a sort form, of so many fields.
inline constexpr std::size_t indexedLength = 160;
inline constexpr std::size_t mostIndexedFields = 4;

/// An array's item as its index holds it: a short sort form, or else `~` and a hash.
std::string itemForm(Value item);
/// A text that is the same just for equal values.
std::string exactForm(Value value);

/// SQL for the jsonb that the path leads to from `root`, which is NULL where that is missing.
std::string jsonAt(std::string_view root, const Path& path);
/// SQL for the sort form of that jsonb.
std::string formOf(std::string_view json);
/// SQL for as much of that sort form as an index holds.
std::string prefixOf(std::string_view form);

}  // namespace deck::postgres
