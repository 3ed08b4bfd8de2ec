#include "providers/postgres/writing/write_groups.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "providers/postgres/connections/notices.hpp"
#include "providers/postgres/sql/names.hpp"
#include "providers/postgres/writing/pending_writes.hpp"

namespace deck::postgres {
namespace {

using namespace std::chrono_literals;

/// PostgreSQL takes a transaction that reads 32 rows of a table for one that reads them all.
constexpr std::size_t mostKeys = 30;
constexpr std::size_t mostMembers = 128;
constexpr std::size_t largestSharedDocument = 100'000;
/// Another node's group holds its locks for about a millisecond.
constexpr auto firstWait = 500us;
constexpr auto longestWait = 16ms;

struct Member : Rounds::Ticket {
  std::vector<std::string> keys;
  std::size_t countedKeys;
  WriteGroups::Body body;
  std::optional<Outcome> outcome;
  bool hasMetLock = false;
};

/// What the group knows of the document with some key.
struct Known {
  enum class State { absent, held, lockedByOthers, unknown };

  State state = State::absent;
  std::int64_t sequence = 0;
  std::string json;
};
using Documents = std::map<std::string, Known, std::less<>>;

/// One member's part in the transaction. It reads only what the group knows.
class Seat final : public WritingLink {
 public:
  Seat(const Tables& tables, const Table& table, const Documents& documents, DrawnKeys& newKeys)
      : tables_(tables), table_(table), documents_(documents), newKeys_(newKeys) {}

  const Tables& tables() override { return tables_; }
  Status use(FunctionRef<Status(Connection&)> /*work*/) override { return leave(); }
  Status inSavepoint(FunctionRef<Status()> /*body*/) override { return leave(); }
  Status enter(const Collection& collection) override {
    return collection.name == table_.collection ? Status() : leave();
  }
  bool vouchesFor(const Collection& /*collection*/, const Unique& unique) override {
    return table_.has(unique);
  }

  Status lookUp(const Table& /*table*/, std::span<const std::string> keys, RowVisitor visit) override {
    for (const std::string& key : keys) {
      const auto known = documents_.find(key);
      if (known == documents_.end() || known->second.state > Known::State::held || changed.contains(key)) {
        hasMetLock = known != documents_.end() && known->second.state == Known::State::lockedByOthers;
        return leave();
      }
      if (known->second.state == Known::State::held) {
        visit({known->second.sequence, known->second.json});
      }
    }
    return {};
  }

  Status insert(const Collection& collection, Value document) override {
    DECK_CHECK(enter(collection));
    const Value key = table_.key().in(document);
    if (key.isInteger() && !newKeys_.isLast(key)) {
      writes.raiseKey(collection.name, key.asInteger());
    }
    writes.to(table_).insert(document);
    appendChange(writes.changes, collection, Value(), document);
    // It has no sequence number yet.
    changed[sortForm(key)] = {Known::State::unknown};
    return {};
  }

  Status rewrite(const Collection& collection, const StoredDocument& before, Value after) override {
    DECK_CHECK(enter(collection));
    writes.to(table_).rewrite(before, after);
    appendChange(writes.changes, collection, before.value, after);
    changed[sortForm(table_.key().in(before.value))] = {
        after.isMissing() ? Known::State::absent : Known::State::held, before.sequence,
        std::string(after.storedText())};
    return {};
  }

  Result<std::int64_t> nextKey(const Collection& /*collection*/) override {
    const std::optional<std::int64_t> key = writes.lastKeys.empty() ? newKeys_.next() : std::nullopt;
    return key ? Result<std::int64_t>(*key) : leave();
  }

  PendingWrites writes;
  Documents changed;
  bool hasLeft = false;
  bool hasMetLock = false;

 private:
  Error leave() {
    hasLeft = true;
    return unavailableError("the write needs a transaction of its own");
  }

  const Tables& tables_;
  const Table& table_;
  const Documents& documents_;
  DrawnKeys& newKeys_;
};

class Group {
 public:
  Group(Backend& backend, Connection& connection, const Tables& tables, const Table& table,
        const Rounds::Tickets& tickets)
      : backend_(backend),
        connection_(connection),
        tables_(tables),
        table_(table),
        newKeys_(backend.spareKeys, table.collection) {
    for (Rounds::Ticket* ticket : tickets) {
      members_.push_back(static_cast<Member*>(ticket));
    }
  }

  void run() {
    bool mayBeCommitted = false;
    const Status status = catchAll([&]() -> Status {
      DECK_CHECK(gather());
      std::ranges::for_each(members_, [&](Member* member) { seat(*member); });
      mayBeCommitted = true;
      return writes_.commit(connection_, backend_);
    });
    if (status.ok()) {
      return;
    }
    const bool isInDoubt = mayBeCommitted && !connection_.isIntact();
    newKeys_.rewind(isInDoubt ? newKeys_.used() : 0);
    for (Member* member : members_) {
      member->outcome = isInDoubt && member->outcome
                            ? std::optional(Outcome::of([&]() -> Status { return status.error(); }))
                            : std::nullopt;
    }
    rollBack(connection_);
  }

 private:
  /// Locks the documents, and draws the keys.
  Status gather() {
    ArrayText keys;
    std::size_t countedKeys = 0;
    for (const Member* member : members_) {
      countedKeys += member->countedKeys;
      for (const std::string& key : member->keys) {
        keys.add(key);
        documents_.try_emplace(key);
      }
    }
    const auto hold = [&](const Columns& row) {
      const std::string_view json = row.text(1);
      documents_.find(row.text(2))->second = {json.empty() ? Known::State::unknown : Known::State::held,
                                              row.integer(0), std::string(json)};
    };
    const auto draw = [&](const Columns& row) { newKeys_.add(row.integer(0)); };
    if (!keys.empty()) {
      connection_.queue({fmt::format("SELECT seq, CASE WHEN octet_length(doc) <= {} THEN doc END, key FROM "
                                     "{} WHERE {} = ANY($1::text[]) FOR UPDATE SKIP LOCKED",
                                     largestSharedDocument, table_.name, prefixOf("key")),
                         {keys.finish()}},
                        hold);
    }
    if (countedKeys > 0) {
      connection_.queue(newKeys_.drawing(countedKeys), draw);
    }
    DECK_CHECK(keys.empty() && countedKeys == 0 ? Status() : connection_.flush());
    return findSkipped();
  }

  Status findSkipped() {
    ArrayText missing;
    for (const auto& [key, known] : documents_) {
      if (known.state == Known::State::absent) {
        missing.add(key);
      }
    }
    const auto skip = [&](const Columns& row) {
      documents_.find(row.text(0))->second.state = Known::State::lockedByOthers;
    };
    return missing.empty() ? Status()
                           : connection_.query({fmt::format("SELECT key FROM {} WHERE {} = ANY($1::text[])",
                                                            table_.name, prefixOf("key")),
                                                {missing.finish()}},
                                               skip);
  }

  void seat(Member& member) {
    Seat seat(tables_, table_, documents_, newKeys_);
    const std::size_t keysBefore = newKeys_.used();
    Outcome outcome = Outcome::of([&] { return member.body(seat); });
    if (seat.hasLeft || !outcome.ok()) {
      newKeys_.rewind(keysBefore);
    }
    member.hasMetLock = seat.hasMetLock;
    // A key that was taken would have stopped the body before its own failure did.
    if (seat.hasLeft || (!outcome.ok() && !seat.changed.empty())) {
      return;
    }
    member.outcome = std::move(outcome);
    writes_.append(std::move(seat.writes));
    for (auto& [key, known] : seat.changed) {
      documents_[key] = std::move(known);
    }
  }

  Backend& backend_;
  Connection& connection_;
  const Tables& tables_;
  const Table& table_;
  std::vector<Member*> members_;
  Documents documents_;
  DrawnKeys newKeys_;
  PendingWrites writes_;
};

}  // namespace

Rounds& WriteGroups::roundsOf(const std::string& collection) {
  const std::lock_guard lock(mutex_);
  return rounds_[collection];
}

std::optional<Outcome> WriteGroups::run(const LoneWrite& write, Body body) {
  const std::shared_ptr<const Tables> tables = backend_.tables.current();
  const Table* table = tables->find(write.collection.name);
  if (table == nullptr || !table->checkWritable(write.collection).ok()) {
    return std::nullopt;
  }
  Member member{{},
                write.filter == nullptr ? std::vector<std::string>() : keysNamedBy(*table, *write.filter),
                write.countedKeys,
                body};
  if (write.filter != nullptr && member.keys.empty()) {
    return std::nullopt;
  }
  Rounds& rounds = roundsOf(write.collection.name);
  const auto lead = [&]() -> Status {
    Task::current().yield();
    DECK_TRY(const Pool::Lease connection,
             backend_.pool.take(Pool::Use::write, {{"SET LOCAL lock_timeout = 10"}}));
    std::size_t members = 1;
    std::size_t keys = member.keys.size();
    const Rounds::Tickets& tickets = rounds.take([&](const Rounds::Ticket& ticket) {
      keys += static_cast<const Member&>(ticket).keys.size();
      return ++members <= mostMembers && keys <= mostKeys;
    });
    Group(backend_, *connection, *tables, *table, tickets).run();
    return {};
  };
  for (Task::Clock::duration wait = firstWait;; wait *= 2) {
    member.isServed = member.hasMetLock = false;
    // Whatever kept the leader from it, a transaction of its own will meet too.
    rounds.join(member, lead).takeFailure();
    if (!member.hasMetLock || wait > longestWait) {
      return std::move(member.outcome);
    }
    Task::current().sleep(wait);
  }
}

}  // namespace deck::postgres
