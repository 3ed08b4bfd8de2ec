#pragma once

#include <deque>
#include <map>
#include <set>

#include "providers/postgres/backend.hpp"
#include "providers/postgres/connections/link.hpp"
#include "providers/postgres/writing/pending_writes.hpp"

namespace deck::postgres {

/// What the two kinds of transaction share. One takes a connection only when it needs an answer, and its
/// writes travel with the next read or the commit. Once a statement has failed, all else does too.
class Transaction : public WritingLink {
 public:
  Status use(FunctionRef<Status(Connection&)> work) override;
  Status inSavepoint(FunctionRef<Status()> body) override;
  Status insert(const Collection& collection, Value document) override;
  Status rewrite(const Collection& collection, const StoredDocument& before, Value after) override;
  bool vouchesFor(const Collection& collection, const Unique& unique) override;
  void reserveKeys(const Collection& collection, std::int64_t key) {
    pending_.raiseKey(collection.name, key);
  }
  virtual Status writeNote(std::string_view name, std::string_view text);
  virtual void expectKeys(std::size_t /*count*/) {}

  /// Commits, or else undoes it. An error is the database's own, and outranks whatever the body said.
  Status end(bool commits);
  /// After end(): the SQLSTATE of the failure for which nothing was written, if there was one.
  const std::string& failedState() const { return failedState_; }
  /// The error for a violation of one of the tables' own unique constraints, if that was the failure.
  std::optional<Error> violation();

 protected:
  /// One that is hopeful takes it that no key and no unique value is taken, and fails as a whole where one
  /// is. Any other waits for the answer to each insert, and leaves unique values to be checked above.
  Transaction(Backend& backend, bool isHopeful) : backend_(backend), isHopeful_(isHopeful) {}

  /// A connection with the start of the transaction in its queue.
  virtual Result<Pool::Lease> begin() = 0;
  /// Comes before each write. A delete or an update names its document.
  virtual void noteWrite(const Table& table, std::optional<std::int64_t> sequence) = 0;
  /// Whether a key was drawn from the collection's counter.
  virtual bool hasCounted(const Collection& /*collection*/, Value /*key*/) { return false; }
  /// One that was drawn has turned out to be taken.
  virtual void discardKeys() {}
  virtual void beforeCommit(Connection& /*connection*/) {}

  /// Ends the attempt as if the server had raised that state.
  Error failWith(std::string_view state, Error error);
  Backend& backend() const { return backend_; }
  PendingWrites& pending() { return pending_; }

 private:
  Result<const Table*> writable(const Collection& collection, std::optional<std::int64_t> sequence);
  Status insertNow(const Collection& collection, const Table& table, Value document);
  Status countPending(Value document);

  Backend& backend_;
  const bool isHopeful_;
  Pool::Lease connection_;
  PendingWrites pending_;
  std::size_t pendingWrites_ = 0;
  std::size_t pendingBytes_ = 0;
  bool hasUnconfirmedWrites_ = false;
  std::optional<Error> failure_;
  std::string failedState_;
};

// SQLSTATEs.
inline constexpr std::string_view notSerializable = "40001";
inline constexpr std::string_view deadlocked = "40P01";
inline constexpr std::string_view lockTimedOut = "55P03";
inline constexpr std::string_view notUnique = "23505";

}  // namespace deck::postgres
