#include "providers/sqlite/writer.hpp"

#include <sqlite3.h>

#include <algorithm>
#include <thread>
#include <utility>

#include "core/outcome.hpp"
#include "core/system/log.hpp"

namespace deck::sqlite {
namespace {

using namespace std::chrono_literals;

constexpr auto longestWaitForOtherProcess = 60s;

void rollBack(Connection& connection) {
  if (connection.inTransaction()) {
    if (const Status status = connection.execute("ROLLBACK"); !status.ok()) {
      log(LogLevel::error, status.error().message);
    }
  }
}

}  // namespace

Status checkInTransaction(const Connection& connection) {
  return connection.inTransaction() ? Status()
                                    : unavailableError("a storage fault has undone the transaction");
}

Status inSavepoint(Connection& connection, ChangeLog& changes, FunctionRef<Status()> body) {
  DECK_CHECK(checkInTransaction(connection));
  DECK_CHECK(connection.execute("SAVEPOINT request"));
  const std::size_t changesBefore = changes.size();
  Outcome outcome = Outcome::of([&]() -> Status {
    DECK_CHECK(body());
    DECK_CHECK(checkInTransaction(connection));
    return connection.execute("RELEASE request");
  });
  if (!outcome.ok()) {
    changes.truncate(changesBefore);
    if (!connection.execute("ROLLBACK TO request").ok() || !connection.execute("RELEASE request").ok()) {
      rollBack(connection);
    }
  }
  return outcome.deliver();
}

Writer::Writer(std::unique_ptr<Connection> connection, ChangeFeed& feed, ReaderGate& readers)
    : connection_(std::move(connection)), feed_(feed), checkpointer_(*connection_, readers) {}

Status Writer::begin() {
  rollBack(*connection_);
  Status status = connection_->execute("BEGIN IMMEDIATE");
  const auto isBusy = [&] { return !status.ok() && connection_->lastFailure() == SQLITE_BUSY; };
  if (isBusy()) {
    // Another process is writing, or a checkpoint is ending. SQLite's own waits grow so long that they would
    // miss a short pause.
    const auto deadline =
        std::min(Task::current().deadline(), Task::Clock::now() + longestWaitForOtherProcess);
    disk_.run([&] {
      while (isBusy() && Task::Clock::now() < deadline) {
        std::this_thread::sleep_for(200us);
        status = connection_->execute("BEGIN IMMEDIATE");
      }
    });
  }
  return status.ok() ? connection_->tables.refresh() : std::move(status);
}

Status Writer::transact(FunctionRef<Status(Connection&, ChangeLog&)> body) {
  std::optional<Permit> turn(std::in_place, turn_);
  checkpoint();
  const bool leads = !open_;
  if (leads) {
    DECK_CHECK(begin());
    open_ = std::make_shared<CommitGroup>(feed_);
  }
  const std::shared_ptr<CommitGroup> group = open_;
  Outcome outcome = Outcome::of([&] {
    return inSavepoint(*connection_, group->changes, [&] { return body(*connection_, group->changes); });
  });

  if (Status alive = checkInTransaction(*connection_); !alive.ok() || (leads && !outcome.ok())) {
    abandon(alive.ok() ? Error() : std::move(alive.error()));
    return outcome.deliver();
  }
  // Even a body that failed waits, because its answer may rest on what others in the group wrote.
  if (leads) {
    turn.reset();
    lead(*group);
  } else {
    group->followers.push_back(&Task::current());
    turn.reset();
    Task::current().suspend();
  }
  return group->failure ? *group->failure : outcome.deliver();
}

void Writer::abandon(Error reason) {
  rollBack(*connection_);
  std::exchange(open_, nullptr)->failure = std::move(reason);
}

void Writer::lead(CommitGroup& group) {
  Task::current().yield();
  const Permit turn(turn_);
  Status handedOver = catchAll([&]() -> Status {
    disk_.run([&] {
      if (!group.failure) {
        commit(group);
      }
      std::ranges::for_each(std::exchange(group.followers, {}), &Task::wake);
      if (!connection_->inTransaction()) {
        checkpointer_.afterCommit();
      }
    });
    return {};
  });
  if (!handedOver.ok()) {
    if (open_.get() == &group) {
      abandon(std::move(handedOver.error()));
    }
    std::ranges::for_each(group.followers, &Task::wake);
  }
}

void Writer::commit(CommitGroup& group) {
  if (Status committed = connection_->execute("COMMIT"); !committed.ok()) {
    abandon(std::move(committed.error()));
    return;
  }
  open_ = nullptr;
  ++commits_;
  group.changes.publish();
}

}  // namespace deck::sqlite
