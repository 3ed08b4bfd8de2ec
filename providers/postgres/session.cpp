#include "providers/postgres/session.hpp"

#include <utility>

#include "core/values/number.hpp"
#include "providers/postgres/reading/finder.hpp"
#include "providers/postgres/reading/snapshot.hpp"
#include "providers/postgres/setup/exclusive_transaction.hpp"
#include "providers/postgres/setup/layout.hpp"
#include "providers/postgres/sql/names.hpp"
#include "providers/postgres/writing/attempts.hpp"

namespace deck::postgres {
namespace {

class PostgresSession final : public Session {
 public:
  PostgresSession(Backend& backend, WriteGroups& groups, Pool* replica, TaskSemaphore* places)
      : backend_(backend), groups_(groups), replica_(replica), places_(places) {}

  bool knowsAllQueries() const override { return true; }

  Status scan(const Query& query, Visitor visit) override {
    bool hasDelivered = false;
    const auto deliver = [&](const Row& row) {
      hasDelivered = true;
      return visit(row);
    };
    return read(
        &query.collection, [&](Link& link) { return Finder(link, *this).scan(query, deliver); },
        &hasDelivered);
  }

  Result<std::int64_t> count(const Collection& collection, const Filter& filter) override {
    std::int64_t found = 0;
    DECK_CHECK(read(&collection, [&](Link& link) -> Status {
      DECK_TRY(found, Finder(link, *this).count(collection, filter));
      return {};
    }));
    return found;
  }

  Result<std::optional<std::vector<Group>>> group(const Collection& collection, const Filter& filter,
                                                  const Grouping& grouping, Arena& arena) override {
    std::optional<std::vector<Group>> groups;
    DECK_CHECK(read(&collection, [&](Link& link) -> Status {
      DECK_TRY(groups, Finder(link, *this).group(collection, filter, grouping, arena));
      return {};
    }));
    return groups;
  }

  Result<std::optional<std::string>> nextWord(const Collection& collection, const Index& index,
                                              std::string_view from) override {
    std::optional<std::string> word;
    DECK_CHECK(read(&collection, [&](Link& link) -> Status {
      DECK_CHECK(link.enter(collection));
      DECK_CHECK(link.tables().of(collection).checkHolds(collection, index));
      return link.ask({"SELECT word FROM " + indexName(collection.name, index.signature) +
                           " WHERE word >= $1 ORDER BY word LIMIT 1",
                       {std::string(from)}},
                      [&](const Columns& row) { word = row.text(0); });
    }));
    return word;
  }

  Result<std::optional<std::string>> readNote(std::string_view name) override {
    DECK_CHECK(lockSetup());
    return fetchText({"SELECT text FROM deck_notes WHERE name = $1", {std::string(name)}});
  }

  Result<Inventory> inventory() override {
    DECK_CHECK(lockSetup());
    // It may name collections that this node has not heard of.
    DECK_CHECK(writing_ == nullptr && !reading_ ? backend_.tables.refresh() : Status());
    Inventory held;
    DECK_CHECK(read(nullptr, [&](Link& link) {
      return link.use([&](Connection& connection) -> Status {
        DECK_TRY(held, readInventory(connection));
        return {};
      });
    }));
    return held;
  }

  Status transact(FunctionRef<Status()> body) override {
    if (writing_ != nullptr) {
      return writing_->inSavepoint(body);
    }
    leaveReplica();
    const std::unique_ptr<Permit> place = takePlace();
    std::optional<Status> ended = transactUntilDone(
        backend_, [&](Transaction& transaction) { return within(transaction, &transaction, body); });
    return ended ? std::move(*ended) : transactAlone(body);
  }

  Status transactLone(const LoneWrite& write, FunctionRef<Status()> body) override {
    if (writing_ != nullptr) {
      return writing_->inSavepoint(body);
    }
    leaveReplica();
    std::optional<Outcome> outcome =
        groups_.run(write, [&](WritingLink& seat) { return within(seat, nullptr, body); });
    return outcome ? outcome->deliver() : transact(body);
  }

  Status transactAlone(FunctionRef<Status()> body) override {
    if (writing_ != nullptr) {
      return writing_->inSavepoint(body);
    }
    leaveReplica();
    ExclusiveTransaction transaction(backend_);
    exclusive_ = &transaction;
    Outcome outcome = Outcome::of([&]() -> Status {
      DECK_CHECK(transaction.upgrade());
      return within(transaction, &transaction, body);
    });
    exclusive_ = nullptr;
    if (Status ended = transaction.end(outcome.ok()); !ended.ok()) {
      return transaction.violation().value_or(ended.error());
    }
    // Where this fails, the first statement that needs it tries again.
    backend_.tables.refresh().takeFailure();
    return outcome.deliver();
  }

  Result<bool> prepare(const Collection& collection) override {
    if (collection.watched && !backend_.hearsChanges) {
      return databaseError(
          "database.url leads to a pooler that can't LISTEN, which $dbSubscribe needs; name the server "
          "itself in database.directUrl");
    }
    return exclusive_->prepare(collection);
  }

  Status insert(const Collection& collection, Value document) override {
    return writing_->insert(collection, document);
  }
  Status replace(const Collection& collection, const StoredDocument& before, Value after) override {
    return writing_->rewrite(collection, before, after);
  }
  Status remove(const Collection& collection, const StoredDocument& document) override {
    return writing_->rewrite(collection, document, Value());
  }
  Result<std::int64_t> nextKey(const Collection& collection) override {
    return writing_->nextKey(collection);
  }
  bool vouchesFor(const Collection& collection, const Unique& unique) override {
    return writing_->vouchesFor(collection, unique);
  }

  Result<std::vector<std::int64_t>> busyAmong(const Collection& collection,
                                              std::span<const std::int64_t> sequences) override {
    // A group holds all that its members can read.
    if (transaction_ == nullptr || sequences.empty()) {
      return std::vector<std::int64_t>();
    }
    DECK_CHECK(writing_->enter(collection));
    std::vector<std::int64_t> busy(sequences.begin(), sequences.end());
    DECK_CHECK(writing_->ask(lockingFreeRows(writing_->tables().of(collection).name, sequences),
                             [&](const Columns& row) { std::erase(busy, row.integer(0)); }));
    return busy;
  }

  void expectKeys(const Collection& /*collection*/, std::size_t count) override {
    if (transaction_ != nullptr) {
      transaction_->expectKeys(count);
    }
  }

  Status reserveKeys(const Collection& collection, std::int64_t key) override {
    transaction_->reserveKeys(collection, key);
    return {};
  }

  Status writeNote(std::string_view name, std::string_view text) override {
    return transaction_->writeNote(name, text);
  }

  void rest() override {
    if (reads_ == 0) {
      endReading();
    }
  }

  std::int64_t effort() override {
    const auto rows =
        fetchText({"SELECT sum(pg_stat_get_xact_tuples_returned(oid)) FROM pg_class WHERE relnamespace = "
                   "current_schema()::regnamespace"});
    return rows.ok() ? parseDigits(rows->value_or("")).value_or(0) : 0;
  }

 private:
  Status within(WritingLink& link, Transaction* transaction, FunctionRef<Status()> body) {
    writing_ = &link;
    transaction_ = transaction;
    Outcome outcome = Outcome::of(body);
    writing_ = transaction_ = nullptr;
    return outcome.deliver();
  }

  /// Null for a session that needs none.
  std::unique_ptr<Permit> takePlace() const {
    return places_ == nullptr ? nullptr : std::make_unique<Permit>(*places_);
  }

  void endReading() {
    reading_.reset();
    placeForReading_.reset();
  }

  void leaveReplica() {
    rest();
    replica_ = nullptr;
  }

  Status lockSetup() { return exclusive_ == nullptr ? Status() : exclusive_->lockSetup(); }

  /// Outside a transaction, work that has delivered nothing starts over where the replica has failed, or
  /// where another node has changed the tables.
  Status read(const Collection* collection, FunctionRef<Status(Link&)> work,
              const bool* hasDelivered = nullptr) {
    if (writing_ != nullptr) {
      return work(*writing_);
    }
    for (bool hasRefreshed = false;;) {
      if (!reading_) {
        backend_.tables.refreshIfOld();
        placeForReading_ = takePlace();
        reading_.emplace(replica_ != nullptr ? *replica_ : backend_.pool, backend_.tables.current());
      }
      const bool isKnown = collection == nullptr || reading_->tables().find(collection->name) != nullptr;
      ++reads_;
      Outcome outcome =
          Outcome::of([&] { return isKnown ? work(*reading_) : unknownCollectionError(*collection); });
      --reads_;
      const Snapshot* snapshot = reading_->snapshot();
      const bool hasFailed = snapshot != nullptr && snapshot->hasFailed();
      if (outcome.ok() || reads_ > 0 || (isKnown && !hasFailed)) {
        return outcome.deliver();
      }
      const bool mayBeOutdated = !isKnown || isOutdated(snapshot->failedState());
      const bool wasOnReplica = std::exchange(replica_, nullptr) != nullptr;
      endReading();
      if ((hasDelivered != nullptr && *hasDelivered) || (!wasOnReplica && (hasRefreshed || !mayBeOutdated))) {
        return outcome.deliver();
      }
      if (!wasOnReplica) {
        DECK_CHECK(backend_.tables.refresh());
        hasRefreshed = true;
      }
    }
  }

  Result<std::optional<std::string>> fetchText(const Statement& statement) {
    std::optional<std::string> text;
    DECK_CHECK(read(nullptr, [&](Link& link) {
      return link.ask(statement, [&](const Columns& row) { text = row.text(0); });
    }));
    return text;
  }

  Backend& backend_;
  WriteGroups& groups_;
  Pool* replica_;
  TaskSemaphore* places_;
  std::unique_ptr<Permit> placeForReading_;
  std::optional<ReadingLink> reading_;
  /// How many reads are under way on that, one inside another.
  int reads_ = 0;
  // During a transaction: its link; the same unless that is a group's; the same where it runs alone.
  WritingLink* writing_ = nullptr;
  Transaction* transaction_ = nullptr;
  ExclusiveTransaction* exclusive_ = nullptr;
};

}  // namespace

std::unique_ptr<Session> makeSession(Backend& backend, WriteGroups& groups, Pool* replica) {
  return std::make_unique<PostgresSession>(backend, groups, replica, nullptr);
}

std::unique_ptr<Session> makeBackgroundSession(Backend& backend, WriteGroups& groups) {
  return std::make_unique<PostgresSession>(backend, groups, nullptr, &backend.placesForJobs);
}

}  // namespace deck::postgres
