#include "providers/postgres/writing/transaction.hpp"

#include "core/outcome.hpp"
#include "providers/postgres/connections/notices.hpp"
#include "providers/postgres/sql/names.hpp"
#include "providers/rules/constraints.hpp"

namespace deck::postgres {
namespace {

constexpr std::size_t mostQueuedBytes = std::size_t{256} << 10;
constexpr std::size_t mostPendingWrites = 200;
constexpr std::size_t mostPendingBytes = std::size_t{1} << 20;

}  // namespace

Status Transaction::use(FunctionRef<Status(Connection&)> work) {
  if (failure_) {
    return *failure_;
  }
  if (!connection_) {
    DECK_TRY(connection_, begin());
    if (!isHopeful_) {
      // Documents may trade their unique values.
      connection_->queue({"SET CONSTRAINTS ALL DEFERRED"});
    }
  }
  pending_.queueWrites(*connection_);
  pendingWrites_ = pendingBytes_ = 0;
  Status status = catchAll([&]() -> Status {
    DECK_CHECK(work(*connection_));
    return connection_->queuedBytes() > mostQueuedBytes ? connection_->flush() : Status();
  });
  if (!status.ok() && !failure_ && (!connection_->isIntact() || !connection_->lastFailure().empty())) {
    return failWith(connection_->isIntact() ? connection_->lastFailure() : "", std::move(status.error()));
  }
  return status;
}

Error Transaction::failWith(std::string_view state, Error error) {
  if (!failure_) {
    failedState_ = state;
    failure_ = std::move(error);
  }
  return *failure_;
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

Result<const Table*> Transaction::writable(const Collection& collection,
                                           std::optional<std::int64_t> sequence) {
  DECK_CHECK(enter(collection));
  const Table& table = tables().of(collection);
  if (Status fits = table.checkWritable(collection); !fits.ok()) {
    return failWith(wrongStamp, std::move(fits.error()));
  }
  noteWrite(table, sequence);
  return &table;
}

Status Transaction::countPending(Value document) {
  hasUnconfirmedWrites_ = isHopeful_;
  pendingBytes_ += document.storedText().size();
  const bool isMuch = ++pendingWrites_ > mostPendingWrites || pendingBytes_ > mostPendingBytes;
  return isMuch ? use([](Connection&) { return Status(); }) : Status();
}

Status Transaction::insertNow(const Collection& collection, const Table& table, Value document) {
  TableWrites write(table);
  write.insert(document);
  bool isAdded = false;
  const auto countAdded = [&](const Columns& row) { isAdded = row.integer(0) > 0; };
  DECK_CHECK(use([&](Connection& connection) {
    write.queue(connection, countAdded);
    return connection.flush();
  }));
  if (!isAdded && hasCounted(collection, table.key().in(document))) {
    discardKeys();
    return failWith(notSerializable, keyTakenError(collection));
  }
  return isAdded ? Status() : keyTakenError(collection);
}

Status Transaction::insert(const Collection& collection, Value document) {
  DECK_TRY(const Table* const table, writable(collection, {}));
  if (isHopeful_) {
    pending_.to(*table).insert(document);
  }
  DECK_CHECK(isHopeful_ ? countPending(document) : insertNow(collection, *table, document));
  if (const Value key = table->key().in(document); key.isInteger() && !hasCounted(collection, key)) {
    reserveKeys(collection, key.asInteger());
  }
  appendChange(pending_.changes, collection, Value(), document);
  return {};
}

Status Transaction::rewrite(const Collection& collection, const StoredDocument& before, Value after) {
  DECK_TRY(const Table* const table, writable(collection, before.sequence));
  pending_.to(*table).rewrite(before, after);
  appendChange(pending_.changes, collection, before.value, after);
  return countPending(after.orElse(before.value));
}

Status Transaction::writeNote(std::string_view name, std::string_view text) {
  return use([&](Connection& connection) -> Status {
    connection.queue({"INSERT INTO deck_notes VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET text = $2",
                      {std::string(name), std::string(text)}});
    return {};
  });
}

bool Transaction::vouchesFor(const Collection& collection, const Unique& unique) {
  return isHopeful_ && tables().of(collection).has(unique);
}

std::optional<Error> Transaction::violation() {
  for (const auto& [name, table] : tables().byName) {
    for (const Unique& unique : table->uniques) {
      if (failure_ && failedState_ == notUnique &&
          failure_->message.find(indexName(name, unique.signature)) != std::string::npos) {
        return takenError(unique);
      }
    }
  }
  return std::nullopt;
}

Status Transaction::end(bool commits) {
  Status status;
  if (commits && (connection_ || failure_ || !pending_.tables.empty() || !pending_.lastKeys.empty())) {
    status = use([&](Connection& connection) {
      beforeCommit(connection);
      return pending_.commit(connection, backend_);
    });
  } else if (hasUnconfirmedWrites_ || failure_) {
    // What was taken would have stopped the body before its own failure did.
    status = use([](Connection& connection) { return connection.flush(); });
  }
  if (connection_) {
    rollBack(*connection_);
    connection_.reset();
  }
  return status;
}

}  // namespace deck::postgres
