#include "providers/postgres/writing/attempts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <random>

#include "core/outcome.hpp"

namespace deck::postgres {
namespace {

using namespace std::chrono_literals;

/// After so many conflicts that locking its documents didn't avert, a transaction locks its collections.
constexpr int conflictsBeforeExcluding = 4;
constexpr int mostConflicts = conflictsBeforeExcluding + 2;
/// A unique value that the body doesn't find taken by then is none that its config knows of.
constexpr int mostViolations = 4;
constexpr int mostRefreshes = 100;
constexpr int mostMissedLocks = 20;
constexpr std::size_t manyDocuments = 16;
constexpr auto longestWaitForFrozenNode = 5s;

// How long an attempt waits for a lock. A first one hardly does, since it holds a connection meanwhile. None
// waits for the second after which PostgreSQL would look for a deadlock, and might undo a migration instead.
constexpr auto shortestWait = 2ms;
constexpr auto firstWait = 10ms;
constexpr auto longestWait = 200ms;

/// What earlier attempts have learnt.
struct Experience {
  Task::Clock::time_point start = Task::Clock::now();
  Footprint footprint;
  bool hasWaited = false;
  int refreshes = 0;
  int conflicts = 0;
  /// Conflicts over locking its documents, before the body ran.
  int missedLocks = 0;
  int violations = 0;
  /// For whole collections. All of their writers wait behind it, so it starts short.
  std::chrono::milliseconds waitToExclude = 25ms;

  bool excludes() const { return conflicts >= conflictsBeforeExcluding; }
};

class Attempt final : public Transaction {
 public:
  Attempt(Backend& backend, Experience& experience, std::chrono::milliseconds wait)
      : Transaction(backend, experience.violations == 0),
        experience_(experience),
        wait_(wait),
        tables_(backend.tables.current()) {}

  const Tables& tables() override { return *tables_; }

  Status enter(const Collection& collection) override {
    const Table* table = tables_->find(collection.name);
    if (table == nullptr) {
      return experience_.refreshes > 0 ? unknownCollectionError(collection)
                                       : failWith(wrongStamp, unknownCollectionError(collection));
    }
    experience_.footprint.tables.try_emplace(table->name);
    return {};
  }

  void expectKeys(std::size_t count) override { expectedKeys_ = count; }

  Result<std::int64_t> nextKey(const Collection& collection) override {
    DECK_CHECK(enter(collection));
    DrawnKeys& keys = keys_.try_emplace(collection.name, backend().spareKeys, collection.name).first->second;
    if (!keys.hasMore() || pending().lastKeys.contains(collection.name)) {
      DECK_CHECK(drawKeys(collection, keys));
    }
    expectedKeys_ -= expectedKeys_ > 0 ? 1 : 0;
    const std::optional<std::int64_t> key = keys.next();
    return key ? *key : keyAfter(collection, INT64_MAX);
  }

  /// Once it is known that nothing was committed.
  void returnKeys() {
    for (auto& [collection, keys] : keys_) {
      keys.rewind();
    }
  }

  /// Waits for what was in the way, before the body runs again.
  Status lockAhead() {
    return use([&](Connection& connection) {
      for (Statement& lock : lockingRows(experience_.footprint)) {
        connection.queue(std::move(lock));
      }
      return connection.flush();
    });
  }

 private:
  Result<Pool::Lease> begin() override {
    std::vector<Statement> early{{fmt::format("SET LOCAL lock_timeout = {}", wait_.count())}};
    if (experience_.hasWaited) {
      const bool excludes = experience_.excludes();
      std::ranges::move(lockingTables(experience_.footprint, backend().pool.endpoint().schema, excludes),
                        std::back_inserter(early));
    }
    return backend().pool.take(Pool::Use::write, std::move(early));
  }

  void noteWrite(const Table& table, std::optional<std::int64_t> sequence) override {
    experience_.footprint.noteWrite(table.name, sequence);
  }

  bool hasCounted(const Collection& collection, Value key) override {
    const auto keys = keys_.find(collection.name);
    return keys != keys_.end() && keys->second.isLast(key);
  }

  void discardKeys() override {
    for (auto& [collection, keys] : keys_) {
      keys.discard();
    }
  }

  Status drawKeys(const Collection& collection, DrawnKeys& keys) {
    // Keys of the documents' own may lie among those that would be drawn ahead.
    const bool isMixed = pending().lastKeys.contains(collection.name);
    const std::size_t count = isMixed ? 1 : std::max<std::size_t>(expectedKeys_, 1);
    return use([&](Connection& connection) {
      pending().queueKeys(connection, backend());
      return connection.query(keys.drawing(count), [&](const Columns& row) { keys.add(row.integer(0)); });
    });
  }

  Experience& experience_;
  std::chrono::milliseconds wait_;
  std::shared_ptr<const Tables> tables_;
  std::map<std::string, DrawnKeys> keys_;
  std::size_t expectedKeys_ = 0;
};

/// So that two nodes don't undo each other in step.
void hesitate(int conflicts) {
  thread_local std::minstd_rand dice(std::random_device{}());
  const int longest = 250 << std::min(conflicts, 6);
  Task::current().sleep(std::chrono::microseconds(std::uniform_int_distribution(0, longest)(dice)));
}

/// Where it fails, the next wait tries again.
void freeFrozenLocks(Pool& pool) {
  if (const Result<Pool::Lease> connection = pool.take(Pool::Use::read); connection.ok()) {
    (*connection)->queue(endingFrozenWriters());
    (*connection)->flush().takeFailure();
  }
}

std::chrono::milliseconds waitFor(const Experience& experience, const std::optional<Turnstiles::Turn>& turn) {
  if (!turn) {
    return firstWait;
  }
  if (experience.excludes()) {
    return experience.waitToExclude;
  }
  return turn->mayWait() ? longestWait : shortestWait;
}

void learnFromTimeout(Backend& backend, Experience& experience, std::chrono::milliseconds wait) {
  const Task::Clock::duration waited = Task::Clock::now() - experience.start;
  if (waited > longestWaitForFrozenNode) {
    freeFrozenLocks(backend.pool);
  }
  if (experience.excludes()) {
    // What is in the way may be no rival, so it tries without for a while.
    experience.conflicts = conflictsBeforeExcluding / 2;
    experience.waitToExclude = std::min(2 * wait, longestWait);
  } else if (wait == shortestWait) {
    Task::current().sleep(std::min<Task::Clock::duration>(waited / 2, longestWait));
  }
}

void learnFromConflict(Experience& experience, bool hasRun) {
  // A few documents are locked in the first moment that they are free, but many may never all be.
  const auto hasMany = [](const auto& entry) { return entry.second.rows.size() >= manyDocuments; };
  const bool counts = hasRun || ++experience.missedLocks > mostMissedLocks ||
                      std::ranges::any_of(experience.footprint.tables, hasMany);
  if (counts && ++experience.conflicts > 1) {
    hesitate(experience.conflicts);
  }
}

}  // namespace

std::optional<Status> transactUntilDone(Backend& backend, FunctionRef<Status(Transaction&)> body) {
  for (Experience experience;;) {
    std::optional<Turnstiles::Turn> turn;
    if (experience.hasWaited) {
      turn.emplace(backend.turnstiles, experience.footprint);
    }
    checkpoint();
    const std::chrono::milliseconds wait = waitFor(experience, turn);
    Attempt attempt(backend, experience, wait);
    Status locked = experience.hasWaited ? attempt.lockAhead() : Status();
    const bool hasRun = locked.ok();
    Outcome outcome = Outcome::of([&] { return hasRun ? body(attempt) : std::move(locked); });
    Status ended = attempt.end(outcome.ok());
    turn.reset();

    const std::string& state = attempt.failedState();
    if (!outcome.ok() || !state.empty()) {
      attempt.returnKeys();
    }
    if (state == lockTimedOut) {
      experience.hasWaited = true;
      learnFromTimeout(backend, experience, wait);
    } else if (state == notSerializable || state == deadlocked) {
      experience.hasWaited = true;
      learnFromConflict(experience, hasRun);
      if (experience.conflicts == mostConflicts) {
        return std::nullopt;
      }
    } else if (isOutdated(state) && experience.refreshes++ < mostRefreshes) {
      DECK_CHECK(backend.tables.refresh());
    } else if (state != notUnique || ++experience.violations == mostViolations) {
      return ended.ok() ? outcome.deliver() : attempt.violation().value_or(ended.error());
    }
  }
}

}  // namespace deck::postgres
