#pragma once

#include <span>
#include <string>

#include "providers/planning/plan.hpp"
#include "providers/sqlite/sql.hpp"
#include "providers/sqlite/tables.hpp"

namespace deck::sqlite {

/// Writes the conditions of a statement that concern one collection, under one alias. They are exact:
/// what SQLite can't decide itself, it asks the matcher through deck_match().
class TableWriter {
 public:
  /// Filters, plans and the arena have to last until the statement has run.
  TableWriter(Sql& sql, Arena& arena, Tables& tables, const Collection& collection, int nesting = 0);
  /// For a subquery.
  TableWriter nested(const Collection& collection) const;

  Arena& arena() const { return arena_; }
  Sql& sql() const { return sql_; }
  const Collection& collection() const { return collection_; }
  const Table& table() const { return table_; }
  const std::string& alias() const { return alias_; }

  /// `table AS alias`, to be read by that index or else by sequence number.
  void writeTable(const Index* index = nullptr);
  void writeCondition(const Filter& filter);
  /// The same, decided by the matcher alone.
  void writeMatch(const Filter& filter);
  /// The sort form of a field.
  void writeField(const Path& path);
  /// The stored form of what the key compares. Without a column, only `isExact` reads a fraction to its last
  /// bit.
  void writeKey(const SortKey& key, bool isExact = false);
  /// The stored form of a field that has a column.
  void writeColumn(const Path& path, bool ignoresCase = false);
  /// Conditions on such a column, each after `joint`, which then becomes ` AND `.
  void writeSpan(const Path& path, bool ignoresCase, const Span& span, std::string_view& joint);
  /// ` IN (...)`, of stored forms.
  void writeList(std::span<const Value> values);
  /// Whether `form`, which is SQL for a stored form, is that of a scalar.
  void writeIsScalar(const std::string& form);

 private:
  bool hasColumn(const Filter& filter) const {
    return !table_.columnFor(*filter.path, filter.ignoresCase).empty();
  }
  const Index* elementsOf(const Path& path) const;
  bool needsMatcher(const Filter& filter) const;
  void writeJunction(const Filter& junction, std::span<const Filter> children);
  void writeIn(const Filter& filter);
  void writeUnindexedIn(const Filter& filter);
  void writeBound(const Filter& filter);
  void writeContains(const Filter& filter);
  void writeRelated(const Filter& filter);

  Sql& sql_;
  Arena& arena_;
  Tables& tables_;
  const Collection& collection_;
  const Table& table_;
  /// How deep the SQL being written is nested, which its parser bounds.
  int nesting_;
  std::string alias_;
  std::string document_;
};

}  // namespace deck::sqlite
