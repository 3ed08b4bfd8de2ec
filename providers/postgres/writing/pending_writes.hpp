#pragma once

#include <map>
#include <string>

#include "providers/postgres/backend.hpp"
#include "providers/postgres/writing/table_writes.hpp"

namespace deck::postgres {

/// What a transaction has yet to send. Counters and changes wait for its commit.
struct PendingWrites {
  /// The table has to outlast this.
  TableWrites& to(const Table& table) { return tables.try_emplace(table.name, table).first->second; }
  void raiseKey(const std::string& collection, std::int64_t key);
  void append(PendingWrites later);

  /// Moves the writes into the connection's queue.
  void queueWrites(Connection& connection);
  /// The same for the counters, which no rollback brings back.
  void queueKeys(Connection& connection, Backend& backend);
  /// Sends all of it, and commits.
  Status commit(Connection& connection, Backend& backend);

  /// By the table's name, so that all transactions write them in one order.
  std::map<std::string, TableWrites> tables;
  /// For each collection, the highest integer key that was written but not counted.
  std::map<std::string, std::int64_t> lastKeys;
  /// See notices.hpp.
  std::string changes;
};

}  // namespace deck::postgres
