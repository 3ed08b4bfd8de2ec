#include "providers/postgres/pool.hpp"

#include <algorithm>

#include "core/outcome.hpp"

namespace deck::postgres {
namespace {

using namespace std::chrono_literals;

/// A connection that has rested for longer is looked at before it is used.
constexpr auto trustedRest = 2ms;
constexpr auto longestOpenRest = 100ms;

void queueStart(Connection& connection, Pool::Use use) {
  // Ending the last reader's transaction here saves it a round trip.
  const bool followsRead = connection.isInTransaction();
  if (followsRead && use == Pool::Use::read) {
    connection.queue({"COMMIT AND CHAIN"});
    return;
  }
  if (followsRead) {
    connection.queue({"COMMIT"});
  }
  // Unlike a query, LOCK takes no snapshot, so the transaction sees all that it has waited for.
  switch (use) {
    case Pool::Use::read:
      connection.queue({"BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"});
      break;
    case Pool::Use::write:
      connection.queue({"BEGIN ISOLATION LEVEL SERIALIZABLE"});
      connection.queue({"LOCK deck_format IN ROW SHARE MODE"});
      // PostgreSQL itself would take a second to notice a deadlock.
      connection.queue({"SET LOCAL lock_timeout = 100"});
      break;
    case Pool::Use::writeAlone:
      connection.queue({"BEGIN ISOLATION LEVEL READ COMMITTED"});
      connection.queue({"LOCK deck_format IN EXCLUSIVE MODE"});
      break;
  }
}

}  // namespace

Pool::Pool(Address address, std::string setup, std::size_t size)
    : address_(std::move(address)), setup_(std::move(setup)), places_(size), placesForWriters_(size / 2) {
  idle_.reserve(size);
}

Result<Pool::Lease> Pool::take(Use use) {
  DECK_CHECK(checkAvailable());
  if (use != Use::read) {
    placesForWriters_.acquire();
  }
  places_.acquire();
  Lease lease(nullptr, {this, use});
  Status found = catchAll([&]() -> Status {
    checkpoint();
    DECK_TRY(std::unique_ptr<Connection> connection, find());
    queueStart(*connection, use);
    lease.reset(connection.release());
    return {};
  });
  if (!found.ok()) {
    giveBack(nullptr, use);
    return found.takeFailure();
  }
  return lease;
}

Result<std::unique_ptr<Connection>> Pool::find() {
  DECK_CHECK(checkAvailable());
  bool hasRested = false;
  const auto any = [&](const Idle& idle) {
    hasRested = Task::Clock::now() - idle.since > trustedRest;
    return true;
  };
  while (std::unique_ptr<Connection> connection = takeIdle(any)) {
    if (hasRested ? connection->isAlive() : connection->isIntact()) {
      return connection;
    }
  }
  Result<Handle> handle = Handle();
  connecting_.run([&] {
    Status available = checkAvailable();
    handle = available.ok() ? address_.connect(setup_) : available.takeFailure();
  });
  DECK_CHECK(Status(handle.takeFailure()));
  return std::make_unique<Connection>(handle.take(), outages_);
}

std::unique_ptr<Connection> Pool::takeIdle(FunctionRef<bool(const Idle&)> suits) {
  const std::lock_guard lock(mutex_);
  const auto found = std::find_if(idle_.rbegin(), idle_.rend(), suits);
  if (found == idle_.rend()) {
    return nullptr;
  }
  std::unique_ptr<Connection> connection = std::move(found->connection);
  idle_.erase(std::next(found).base());
  return connection;
}

void Pool::giveBack(std::unique_ptr<Connection> connection, Use use) {
  // Closing is the quickest way to let go of a writer's locks.
  if (connection && connection->isIntact() && !connection->isWornOut() &&
      (use == Use::read ? !connection->isInFailedTransaction() : !connection->isInTransaction())) {
    connection->dropQueue();
    const std::lock_guard lock(mutex_);
    idle_.push_back({std::move(connection), Task::Clock::now()});
  }
  connection.reset();
  places_.release();
  if (use != Use::read) {
    placesForWriters_.release();
  }
}

void Pool::beginOutage(const Error& cause) {
  const std::lock_guard lock(mutex_);
  outage_ = cause;
  ++outages_;
  idle_.clear();
}

void Pool::endOutage() {
  const std::lock_guard lock(mutex_);
  outage_.reset();
}

Status Pool::checkAvailable() const {
  const std::lock_guard lock(mutex_);
  return outage_ ? *outage_ : Status();
}

// An open snapshot would hold back vacuuming and changes of indexes.
void Pool::tidy() {
  const auto isLeftOpen = [](const Idle& idle) {
    return idle.connection->isInTransaction() && Task::Clock::now() - idle.since > longestOpenRest;
  };
  while (places_.tryAcquire()) {
    std::unique_ptr<Connection> connection = takeIdle(isLeftOpen);
    if (connection) {
      connection->queue({"ROLLBACK"});
    }
    const bool isEnded = connection && connection->flush().ok();
    giveBack(std::move(connection), Use::read);
    if (!isEnded) {
      return;
    }
  }
}

}  // namespace deck::postgres
