#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "providers/query/filter.hpp"

namespace deck {

struct SortKey {
  Path path;
  bool descending = false;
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
};

/// Something to be sorted, with its position before the sort.
struct Ranked {
  Value value;
  std::int64_t position = 0;
};

/// Sorts by the keys, and ties by position, reversed where the last key is descending.
void sortByKeys(std::span<Ranked> items, std::span<const SortKey> keys);

/// How far the document is from the centre of a `near` condition; infinity where it is nowhere.
double distanceOf(const Filter& near, Value document);

}  // namespace deck
