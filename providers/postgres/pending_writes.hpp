#pragma once

#include <map>

#include "providers/postgres/connection.hpp"
#include "providers/rules/schema.hpp"

namespace deck::postgres {

/// What a transaction has yet to send. Counters and changes wait for its commit.
struct PendingWrites {
  struct Insert {
    std::string table;
    /// In its sort form.
    std::string key;
    std::string json;
  };

  std::vector<Insert> inserts;
  /// For each collection, the highest integer key that was written.
  std::map<std::string, std::int64_t> lastKeys;
  /// See notices.hpp.
  std::string changes;

  void raiseKey(const std::string& collection, std::int64_t key);
  void add(const PendingWrites& later);

  /// Moves the inserts into the connection's queue, as few statements. A key that is taken fails them.
  void queueInserts(Connection& connection);
  /// Sends all of it, and commits.
  Status commit(Connection& connection, const std::string& channel);
};

}  // namespace deck::postgres
