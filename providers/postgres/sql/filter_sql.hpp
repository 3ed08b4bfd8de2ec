#pragma once

#include <span>
#include <string>
#include <vector>

#include "providers/postgres/connections/statement.hpp"
#include "providers/postgres/setup/tables.hpp"
#include "providers/query/filter.hpp"

namespace deck::postgres {

/// A statement that finds documents.
struct Finding {
  Statement statement;
  /// Otherwise it finds more than its filter does, and the matcher has to confirm each row.
  bool isExact = true;
};

/// Writes SQL about the documents of one collection, or about the items of one array. Its conditions are
/// never NULL, and none of them becomes a join, which could change the order of the rows.
class FilterWriter {
 public:
  /// The table goes by the alias `t0`.
  FilterWriter(Finding& finding, const Tables& tables, const Collection& collection)
      : FilterWriter(finding, tables, &tables.of(collection), 0, true) {}
  /// For a subquery.
  FilterWriter nested(const Collection& collection) const;

  const Table& table() const { return *table_; }
  const std::string& alias() const { return alias_; }
  std::string bind(std::string value, std::string_view type = "text");

  std::string condition(const Filter& filter);
  std::string json(const Path& path) const;
  /// A field's sort form. Where it ignores case, it needs a column.
  std::string form(const Path& path, bool ignoresCase = false) const;
  /// As much of that as an index holds.
  std::string prefix(const Path& path, bool ignoresCase = false) const;
  bool isIndexed(const Path& path, bool ignoresCase) const;

 private:
  FilterWriter(Finding& finding, const Tables& tables, const Table* table, int depth, bool mayWiden);

  std::string_view columnFor(const Path& path, bool ignoresCase) const;
  bool isKey(const Path& path, bool ignoresCase) const;
  std::string junction(const Filter& filter);
  std::string equalsAny(const Filter& filter);
  std::string bound(const Filter& filter);
  std::string holdsAny(const Path& path, std::span<const Value> values);
  std::string holdsAll(const Filter& filter);
  std::string someItem(const Path& path, const std::string& test) const;
  std::string related(const Filter& filter);
  std::string approximate(const Filter& filter);
  std::string insideBoxes(const Filter& near);

  Finding& finding_;
  const Tables& tables_;
  /// Null for the items of an array.
  const Table* table_;
  int depth_;
  /// Where SQL can't be exact, it has to find too much, and under a negation too little.
  bool mayWiden_;
  std::string alias_;
};

/// A box as SQL reads one.
std::string boxText(const GeoBox& box);

}  // namespace deck::postgres
