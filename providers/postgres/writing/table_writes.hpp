#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "providers/postgres/connections/connection.hpp"
#include "providers/postgres/setup/table.hpp"
#include "providers/provider.hpp"

namespace deck::postgres {

/// Writes to one table that have yet to be sent. However many they are, they take few statements.
class TableWrites {
 public:
  explicit TableWrites(const Table& table) : table_(table) {}

  void insert(Value document);
  /// `after` is missing for a delete.
  void rewrite(const StoredDocument& before, Value after);
  /// Adds a stored document's terms to one of the table's `termIndexes`, or removes them.
  void addTerms(std::size_t index, std::int64_t sequence, Value document, bool removes = false);
  void append(TableWrites later);

  /// A key that is taken fails them; or with `countAdded`, that gets a row with the number of documents
  /// inserted.
  void queue(Connection& connection, std::optional<Connection::Visitor> countAdded = {}) const;

 private:
  struct NewRow {
    std::string key;
    std::string json;
    std::vector<std::string> columns;
    /// For each of the table's `termIndexes`.
    std::vector<Terms> terms;
  };
  struct ChangedRow {
    std::string json;
    /// None where they all stay as they are.
    std::vector<std::string> columns;
  };
  /// The weight of a word in a document; nothing where it goes.
  using TermChanges = std::map<std::pair<std::string, std::int64_t>, std::optional<float>>;

  std::vector<std::string> columnsOf(Value document) const;
  void queueUpdates(Connection& connection, bool withColumns) const;
  void queueInserts(Connection& connection, std::optional<Connection::Visitor> countAdded) const;
  void queueTerms(Connection& connection, const Index& index, const TermChanges& changes) const;

  const Table& table_;
  std::vector<NewRow> inserts_;
  std::map<std::int64_t, ChangedRow> updates_;
  std::set<std::int64_t> deletes_;
  std::map<std::size_t, TermChanges> terms_;
};

/// Sets, for the rows with those sequence numbers, the columns to those texts, and the document unless that
/// is null.
Statement updating(const Table& table, const ArrayText& sequences, const ArrayText* documents,
                   std::span<const ComputedColumn* const> columns, std::span<const ArrayText> texts);

/// Lets the transaction's next statements write to the table.
Statement namingStamp(const Table& table);

}  // namespace deck::postgres
