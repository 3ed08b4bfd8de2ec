#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "providers/query/filter.hpp"

namespace deck {

/// Where a document stands in the order of a query.
struct Bookmark {
  /// What each key of the sort compares.
  std::span<const Value> values;
  std::int64_t sequence = 0;
};

/// One word of a search: a document must hold one of its `words`, or a word that starts with `prefix`.
struct SearchTerm {
  /// The first is the word as it was typed.
  std::vector<std::string> words;
  bool prefix = false;
};

struct Search {
  const Index* index = nullptr;
  /// At least one.
  std::vector<SearchTerm> terms;
};

/// Which documents to read, and in which order. That is the first of these that applies:
/// - best first, for a `search`;
/// - by `sort`, with ties in insertion order, reversed where the last key is descending;
/// - nearest first, for `nearest`, with documents that are nowhere last and ties in insertion order;
/// - insertion order.
struct Query {
  const Collection& collection;
  Filter filter;
  std::span<const SortKey> sort;
  std::int64_t skip = 0;
  std::optional<std::int64_t> limit;
  const Search* search = nullptr;
  /// A `near` condition of the filter.
  const Filter* nearest = nullptr;
  /// The caller needs no order at all.
  bool unordered = false;
  /// Only the documents that come after it. Not with `search` or `nearest`.
  const Bookmark* after = nullptr;

  bool reversesTies() const { return !sort.empty() && sort.back().descending; }
};

/// Less where `left` comes first. Both are values that the key compares.
std::weak_ordering compareBy(const SortKey& key, Value left, Value right);
/// Whether a document comes after the query's bookmark, if that has one.
bool comesAfter(const Query& query, bool reversesTies, Value document, std::int64_t sequence);

/// Something to be sorted, with its position before the sort.
struct Ranked {
  Value value;
  std::int64_t position = 0;
};

/// Sorts by the keys, and ties by position, reversed where the last key is descending.
void sortByKeys(std::span<Ranked> items, std::span<const SortKey> keys);
void sortByKeys(std::span<Ranked> items, std::span<const SortKey> keys, bool reversesTies);

/// How far the document is from the centre of a `near` condition; infinity where it is nowhere.
double distanceOf(const Filter& near, Value document);
/// The same as a number to sort by.
Value nearnessOf(const Filter& near, Value document);

}  // namespace deck
