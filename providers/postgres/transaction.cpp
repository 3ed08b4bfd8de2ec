#include "providers/postgres/transaction.hpp"

#include <algorithm>

#include "core/outcome.hpp"
#include "providers/postgres/layout.hpp"
#include "providers/postgres/names.hpp"
#include "providers/postgres/notices.hpp"

namespace deck::postgres {
namespace {

constexpr std::size_t mostQueuedBytes = std::size_t{256} << 10;
constexpr std::size_t mostPendingInserts = 500;
constexpr std::size_t mostPendingBytes = std::size_t{1} << 20;
/// After so many, the planner's statistics aren't left to the autovacuum daemon.
constexpr std::size_t insertsOfBulkLoad = 1000;

/// A serialization failure, a deadlock, a lock that took too long, or a key that was hoped to be free.
bool isConflict(std::string_view state) {
  return state == "40001" || state == "40P01" || state == "55P03" || state == "23505";
}

bool hasSearchIndex(const Collection& collection) {
  return std::ranges::count(collection.indexes, Index::Kind::search, &Index::kind) > 0;
}

}  // namespace

Status Transaction::use(FunctionRef<Status(Connection&)> work) {
  if (failure_) {
    return *failure_;
  }
  if (!connection_) {
    DECK_TRY(connection_,
             backend_.pool.take(mode_ == Mode::alone ? Pool::Use::writeAlone : Pool::Use::write));
  }
  pending_.queueInserts(*connection_);
  pendingBytes_ = 0;
  Status status = catchAll([&]() -> Status {
    DECK_CHECK(work(*connection_));
    return connection_->queuedBytes() > mostQueuedBytes ? connection_->flush() : Status();
  });
  if (!status.ok() && !failure_ && (!connection_->isIntact() || !connection_->lastFailure().empty())) {
    failure_ = status.error();
    conflicted_ = connection_->isIntact() && isConflict(connection_->lastFailure());
  }
  return status;
}

Status Transaction::inSavepoint(FunctionRef<Status()> body) {
  const auto queue = [&](const char* text) {
    return use([&](Connection& connection) -> Status {
      connection.queue({text});
      return {};
    });
  };
  DECK_CHECK(queue("SAVEPOINT step"));
  const std::size_t changesBefore = pending_.changes.size();
  const std::map<std::string, std::int64_t> keysBefore = pending_.lastKeys;
  Outcome outcome = Outcome::of(body);
  if (!outcome.ok()) {
    pending_.changes.resize(changesBefore);
    pending_.lastKeys = keysBefore;
    DECK_CHECK(queue("ROLLBACK TO step"));
  }
  DECK_CHECK(queue("RELEASE step"));
  return outcome.deliver();
}

void Transaction::followWords(Connection& connection, const Collection& collection,
                              const StoredDocument& before, Value after) {
  for (const Index& index : collection.indexes) {
    if (index.kind == Index::Kind::search) {
      updateWords(connection, collection, index, before, after);
    }
  }
}

// False where the key is taken.
Result<bool> Transaction::insertNow(Connection& connection, const Collection& collection, Value document) {
  const std::string table = tableName(collection);
  std::optional<std::int64_t> sequence;
  DECK_CHECK(connection.query(
      {"INSERT INTO " + table + " (key, doc) VALUES ($1, $2) ON CONFLICT DO NOTHING RETURNING seq",
       {sortForm(collection.key.in(document)), std::string(document.storedText())}},
      [&](const Columns& row) { sequence = row.integer(0); }));
  if (sequence) {
    followWords(connection, collection, {*sequence, Value()}, document);
    ++gains_[table];
  }
  return sequence.has_value();
}

Status Transaction::insert(const Collection& collection, Value document) {
  const Value key = collection.key.in(document);
  if (mode_ == Mode::hopeful && !hasSearchIndex(collection)) {
    pending_.inserts.push_back({tableName(collection), sortForm(key), std::string(document.storedText())});
    hasUnconfirmedInserts_ = true;
    pendingBytes_ += document.storedText().size();
    const bool isMuch = pending_.inserts.size() > mostPendingInserts || pendingBytes_ > mostPendingBytes;
    DECK_CHECK(isMuch ? use([](Connection&) { return Status(); }) : Status());
  } else {
    DECK_CHECK(use([&](Connection& connection) -> Status {
      DECK_TRY(const bool inserted, insertNow(connection, collection, document));
      return inserted ? Status() : keyTakenError(collection);
    }));
  }
  reserveKeys(collection, key.isInteger() ? key.asInteger() : 0);
  appendChange(pending_.changes, collection, Value(), document);
  return {};
}

Status Transaction::rewrite(const Collection& collection, const StoredDocument& before, Value after) {
  return use([&](Connection& connection) -> Status {
    const std::string table = tableName(collection);
    const std::string sequence = std::to_string(before.sequence);
    connection.queue(after.isMissing() ? Statement{"DELETE FROM " + table + " WHERE seq = $1", {sequence}}
                                       : Statement{"UPDATE " + table + " SET doc = $2 WHERE seq = $1",
                                                   {sequence, std::string(after.storedText())}});
    followWords(connection, collection, before, after);
    appendChange(pending_.changes, collection, before.value, after);
    return {};
  });
}

Result<std::int64_t> Transaction::lastKey(const Collection& collection) {
  const std::string& name = collection.name;
  if (!storedKeys_.contains(name)) {
    DECK_CHECK(use([&](Connection& connection) {
      return connection.query({"SELECT last_key FROM deck_collections WHERE name = $1 FOR UPDATE", {name}},
                              [&](const Columns& row) { storedKeys_[name] = row.integer(0); });
    }));
  }
  const auto written = pending_.lastKeys.find(name);
  return std::max(storedKeys_[name], written == pending_.lastKeys.end() ? 0 : written->second);
}

Status Transaction::commit() {
  if (!connection_ && mode_ == Mode::hopeful) {
    const bool isEmpty = pending_.inserts.empty() && pending_.lastKeys.empty();
    DECK_TRY(const bool committed, isEmpty ? Result<bool>(true) : backend_.batcher.commit(pending_));
    conflicted_ = !committed;
    return {};
  }
  return use([&](Connection& connection) {
    for (const auto& [table, gain] : gains_) {
      if (mode_ == Mode::alone && gain >= insertsOfBulkLoad) {
        connection.queue({.text = "ANALYZE " + table, .recurs = false});
      }
    }
    return pending_.commit(connection, backend_.channel);
  });
}

Status Transaction::end(bool commits) {
  Status status;
  if (commits) {
    status = commit();
  } else if (hasUnconfirmedInserts_ || failure_) {
    // A key that was taken would have stopped the body before its own failure did.
    status = use([](Connection& connection) { return connection.flush(); });
  }
  if (connection_) {
    rollBack(*connection_);
    connection_.reset();
  }
  return status;
}

}  // namespace deck::postgres
