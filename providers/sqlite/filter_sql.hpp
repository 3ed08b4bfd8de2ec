#pragma once

#include <string>

#include "providers/query/planner.hpp"
#include "providers/sqlite/sql.hpp"

namespace deck::sqlite {

/// Writes the parts of a statement that concern one collection, under one alias. Its conditions are exact:
/// what SQLite can't decide itself, it asks the matcher through deck_match().
class TableWriter {
 public:
  /// Filters, plans and the arena have to last until the statement has run.
  TableWriter(Sql& sql, Arena& arena, const Collection& collection, int nesting = 0);

  const std::string& alias() const { return alias_; }

  /// `table AS alias`
  void writeTable();
  /// `table AS alias WHERE ...`, reading the plan's candidates and no other rows.
  void writeSource(const Plan& plan, const Filter& filter);
  void writeCondition(const Filter& filter);
  /// The same, decided by the matcher alone.
  void writeMatch(const Filter& filter);
  /// The sort form of a field.
  void writeField(const Path& path);

 private:
  TableWriter nested(const Collection& collection) const;
  bool isKey(const Path& path) const;
  bool needsMatcher(const Filter& filter) const;
  void writeIndexChoice(const Index* index);

  void writeJunction(const Filter& junction, std::span<const Filter> children);
  void writeIn(const Filter& filter);
  void writeBound(const Filter& filter, bool guardsType);
  void writeContains(const Filter& filter);
  void writeItems(std::span<const Value> values);
  void writeRelated(const Filter& filter);
  void writeCandidates(const Plan& plan);
  void writeLinkedCandidates(const Plan& plan);

  Sql& sql_;
  Arena& arena_;
  const Collection& collection_;
  /// How deep the SQL being written is nested, which its parser bounds.
  int nesting_;
  std::string alias_;
  std::string document_;
};

}  // namespace deck::sqlite
