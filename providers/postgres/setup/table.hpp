#pragma once

#include <map>
#include <string>
#include <vector>

#include "providers/rules/layout.hpp"

namespace deck::postgres {

/// A column that Deck computes from each document.
struct ComputedColumn {
  enum class Kind {
    /// The start of a field's sort form; all of it where the field ignores case, since SQL can't work that
    /// out.
    field,
    /// The point of a geo index.
    place,
    /// What a unique constraint compares, or its hash.
    unique,
  };

  /// The text to send for a document.
  std::string textFor(Value document) const;
  /// SQL for the column's value, given SQL for that text.
  std::string valueOf(std::string_view text) const;

  Kind kind;
  std::string name;
  std::vector<SortKey> keys;
};

/// What an elements or a search index holds for a document, each with its weight.
using Terms = std::map<std::string, float>;
Terms termsOf(const Index& index, Value document);

/// A stored collection, with its names in SQL.
struct Table : Layout {
  Table(std::string collection, std::string_view record, std::string stamp);

  /// Of the column for one of `columns`; empty where there is none.
  std::string_view columnFor(const Path& path, bool ignoresCase) const;
  /// Whether it enforces the constraint.
  bool has(const Unique& unique) const;

  std::string collection;
  std::string name;
  /// Changes with each change of the indexes, and after each transaction that had the table to itself. A
  /// trigger refuses the writes of whoever doesn't name it.
  std::string stamp;
  /// First those of `columns`.
  std::vector<ComputedColumn> computed;
  /// The positions among `indexes` of those that are tables of `(word, seq, weight)`.
  std::vector<std::size_t> termIndexes;
};

/// The second column of the key's index. A key that is too long for the first is told apart by its hash.
std::string keyHash();

}  // namespace deck::postgres
