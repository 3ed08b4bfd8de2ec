#pragma once

#include <set>

#include "providers/postgres/writing/transaction.hpp"

namespace deck::postgres {

/// The transaction of Session::transactAlone(). It locks each collection before it first uses it, and Deck's
/// own tables likewise, so it waits for their writers and for nobody else.
class ExclusiveTransaction final : public Transaction {
 public:
  explicit ExclusiveTransaction(Backend& backend);

  /// Brings an older database to this version's format. It comes first.
  Status upgrade();
  /// Comes before each use of the notes or the inventory.
  Status lockSetup();
  /// Session::prepare().
  Result<bool> prepare(const Collection& collection);

  const Tables& tables() override { return tables_; }
  Status enter(const Collection& collection) override;
  Status inSavepoint(FunctionRef<Status()> body) override;
  Status writeNote(std::string_view name, std::string_view text) override;
  Result<std::int64_t> nextKey(const Collection& collection) override;

 private:
  Result<Pool::Lease> begin() override { return backend().pool.take(Pool::Use::writeAlone); }
  void noteWrite(const Table& table, std::optional<std::int64_t> sequence) override;
  void beforeCommit(Connection& connection) override;
  Status reload(Connection& connection, const std::string& collection);

  Tables tables_;
  /// Those that reload() has replaced, which a read or a pending write may still point to.
  std::vector<std::shared_ptr<const Table>> replaced_;
  bool hasSetupLock_ = false;
  std::size_t changes_ = 0;
  std::set<std::string> locked_;
  /// How many documents each table has gained.
  std::map<std::string, std::size_t> gains_;
  /// The counters that have been read.
  std::map<std::string, std::int64_t> storedKeys_;
};

}  // namespace deck::postgres
