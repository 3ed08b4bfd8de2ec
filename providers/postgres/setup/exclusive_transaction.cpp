#include "providers/postgres/setup/exclusive_transaction.hpp"

#include <algorithm>
#include <utility>

#include "core/outcome.hpp"
#include "providers/postgres/setup/layout.hpp"
#include "providers/postgres/setup/table_lock.hpp"
#include "providers/postgres/sql/names.hpp"

namespace deck::postgres {
namespace {

/// After so many, the planner's statistics aren't left to the autovacuum daemon.
constexpr std::size_t insertsOfBulkLoad = 1000;

}  // namespace

ExclusiveTransaction::ExclusiveTransaction(Backend& backend)
    : Transaction(backend, false), tables_(*backend.tables.current()) {}

Status ExclusiveTransaction::upgrade() {
  if (tables_.format == storageFormat) {
    return {};
  }
  DECK_CHECK(lockSetup());
  return use([&](Connection& connection) -> Status {
    DECK_CHECK(upgradeSchema(connection));
    DECK_TRY(tables_, Tables::load(connection));
    return {};
  });
}

Status ExclusiveTransaction::lockSetup() {
  return std::exchange(hasSetupLock_, true) ? Status() : use([&](Connection& connection) -> Status {
    connection.queue(lockingSetup(backend().pool.endpoint().schema));
    return {};
  });
}

Status ExclusiveTransaction::reload(Connection& connection, const std::string& collection) {
  DECK_TRY(const Tables loaded, Tables::load(connection, collection));
  for (const auto& [name, table] : loaded.byName) {
    replaced_.push_back(std::exchange(tables_.byName[name], table));
  }
  return {};
}

Result<bool> ExclusiveTransaction::prepare(const Collection& collection) {
  DECK_CHECK(lockSetup());
  Preparation done = Preparation::unchanged;
  DECK_CHECK(use([&](Connection& connection) -> Status {
    DECK_TRY(done, prepareCollection(connection, collection));
    return done == Preparation::unchanged ? Status() : reload(connection, collection.name);
  }));
  if (done != Preparation::unchanged) {
    locked_.insert(collection.name);
    ++changes_;
  }
  return done == Preparation::created;
}

Status ExclusiveTransaction::enter(const Collection& collection) {
  if (locked_.contains(collection.name)) {
    return {};
  }
  return use([&](Connection& connection) -> Status {
    DECK_CHECK(tables_.find(collection.name) == nullptr ? reload(connection, collection.name) : Status());
    if (tables_.find(collection.name) == nullptr) {
      return unknownCollectionError(collection);
    }
    DECK_CHECK(lockTable(connection, tableName(collection.name), TableLock::toWrite));
    locked_.insert(collection.name);
    return reload(connection, collection.name);
  });
}

// Undoing a savepoint lets go of the locks that were taken in it. So one that has only found all to be set up
// is undone too, and other nodes can start during a long import.
Status ExclusiveTransaction::inSavepoint(FunctionRef<Status()> body) {
  const std::set<std::string> lockedBefore = locked_;
  const bool hadSetupLock = hasSetupLock_;
  const std::size_t changesBefore = changes_;
  bool hasOnlyLooked = false;
  Outcome outcome = Outcome::of([&] {
    return Transaction::inSavepoint([&]() -> Status {
      DECK_CHECK(body());
      hasOnlyLooked = hasSetupLock_ && !hadSetupLock && changes_ == changesBefore;
      return hasOnlyLooked ? Error() : Status();
    });
  });
  if (!outcome.ok()) {
    locked_ = lockedBefore;
    hasSetupLock_ = hadSetupLock;
  }
  return hasOnlyLooked ? Status() : outcome.deliver();
}

Status ExclusiveTransaction::writeNote(std::string_view name, std::string_view text) {
  DECK_CHECK(lockSetup());
  ++changes_;
  return Transaction::writeNote(name, text);
}

void ExclusiveTransaction::noteWrite(const Table& table, std::optional<std::int64_t> sequence) {
  ++changes_;
  gains_[table.name] += sequence ? 0 : 1;
}

Result<std::int64_t> ExclusiveTransaction::nextKey(const Collection& collection) {
  DECK_CHECK(enter(collection));
  const std::string& name = collection.name;
  if (!storedKeys_.contains(name)) {
    DECK_CHECK(ask({"SELECT pg_sequence_last_value($1::regclass)", {counterName(name)}},
                   [&](const Columns& row) { storedKeys_[name] = row.integer(0); }));
  }
  const auto written = pending().lastKeys.find(name);
  return keyAfter(collection,
                  std::max(storedKeys_[name], written == pending().lastKeys.end() ? 0 : written->second));
}

// PostgreSQL finds conflicts only among serializable transactions. With a new stamp, one that began before
// this has ended can't write what this has used.
void ExclusiveTransaction::beforeCommit(Connection& connection) {
  for (const std::string& collection : changes_ > 0 ? locked_ : std::set<std::string>()) {
    queueNewStamp(connection, collection);
  }
  for (const auto& [table, gain] : gains_) {
    if (gain >= insertsOfBulkLoad) {
      connection.queue({.text = "ANALYZE " + table, .recurs = false});
    }
  }
}

}  // namespace deck::postgres
