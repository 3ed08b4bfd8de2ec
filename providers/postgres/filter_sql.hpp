#pragma once

#include "providers/postgres/statement.hpp"
#include "providers/query/filter.hpp"
#include "providers/query/planner.hpp"

namespace deck::postgres {

/// A statement that finds documents.
struct Finding {
  Statement statement;
  /// Otherwise it finds more than its filter does, and the matcher has to confirm each row.
  bool isExact = true;
  /// How many of its conditions go through a relation.
  int relations = 0;
};

/// Writes SQL about the documents of one collection, or about the items of one array. Its conditions are
/// never NULL.
class FilterWriter {
 public:
  /// The table goes by the alias `t0`.
  FilterWriter(Finding& finding, const Collection& collection)
      : FilterWriter(finding, &collection, 0, true) {}

  /// `table AS alias`
  std::string table() const;
  /// The condition, written so that the plan's index can serve it.
  std::string where(const Plan& plan, const Filter& filter);
  std::string condition(const Filter& filter);
  std::string json(const Path& path) const;
  std::string form(const Path& path) const;
  /// Whether an ordered index has the path among its fields.
  bool isIndexed(const Path& path) const;

 private:
  FilterWriter(Finding& finding, const Collection* collection, int depth, bool mayWiden);

  bool isKey(const Path& path) const;
  std::string bind(std::string value, std::string_view type = "text");
  std::string junction(const Filter& filter);
  std::string equalsAny(const Filter& filter);
  std::string formIn(const Path& path, const std::vector<std::string>& forms);
  std::string bound(const Filter& filter);
  std::string holdsAny(const Path& path, std::span<const Value> values);
  std::string holdsAll(const Filter& filter);
  std::string someItem(const Path& path, const std::string& test) const;
  std::string related(const Filter& filter);
  std::string approximate(const Filter& filter);
  std::string insideBoxes(const Filter& near);

  Finding& finding_;
  /// Null for the items of an array.
  const Collection* collection_;
  int depth_;
  /// Where SQL can't be exact, it has to find too much, and under a negation too little.
  bool mayWiden_;
  std::string alias_;
};

}  // namespace deck::postgres
