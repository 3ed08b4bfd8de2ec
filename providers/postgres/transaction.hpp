#pragma once

#include <map>

#include "providers/postgres/insert_batcher.hpp"
#include "providers/provider.hpp"

namespace deck::postgres {

/// What all sessions of a provider share.
struct Backend {
  Pool& pool;
  InsertBatcher& batcher;
  const std::string& channel;
};

/// One attempt at a transaction. It takes a connection only when it needs an answer, and its writes travel
/// with the next read or the commit. Once a statement has failed, all else does too.
class Transaction {
 public:
  enum class Mode {
    /// Takes it that no inserted key is taken; one that is counts as a conflict.
    hopeful,
    /// Waits for the answer to each insert.
    careful,
    /// The same while no other transaction runs, so that none can conflict with it.
    alone,
  };

  Transaction(const Backend& backend, Mode mode) : backend_(backend), mode_(mode) {}

  /// Runs `work` on the connection, after all writes so far.
  Status use(FunctionRef<Status(Connection&)> work);
  Status inSavepoint(FunctionRef<Status()> body);

  Status insert(const Collection& collection, Value document);
  /// `after` is missing for a delete.
  Status rewrite(const Collection& collection, const StoredDocument& before, Value after);
  Result<std::int64_t> lastKey(const Collection& collection);
  void reserveKeys(const Collection& collection, std::int64_t key) {
    pending_.raiseKey(collection.name, key);
  }

  /// Commits, or else undoes it. An error is the database's own, and outranks whatever the body said.
  Status end(bool commits);
  /// After end(): nothing was written, and another attempt may fare better.
  bool hasConflicted() const { return conflicted_; }

 private:
  Result<bool> insertNow(Connection& connection, const Collection& collection, Value document);
  static void followWords(Connection& connection, const Collection& collection, const StoredDocument& before,
                          Value after);
  Status commit();

  const Backend& backend_;
  const Mode mode_;
  Pool::Lease connection_;
  PendingWrites pending_;
  /// Of the pending inserts.
  std::size_t pendingBytes_ = 0;
  /// The counters that have been read.
  std::map<std::string, std::int64_t> storedKeys_;
  /// How many documents each table has gained.
  std::map<std::string, std::size_t> gains_;
  bool hasUnconfirmedInserts_ = false;
  std::optional<Error> failure_;
  bool conflicted_ = false;
};

}  // namespace deck::postgres
