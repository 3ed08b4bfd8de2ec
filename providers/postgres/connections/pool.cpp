#include "providers/postgres/connections/pool.hpp"

#include <algorithm>
#include <condition_variable>

#include "core/outcome.hpp"

namespace deck::postgres {
namespace {

using namespace std::chrono_literals;

/// A connection that has rested for longer is looked at before it is used.
constexpr auto trustedRest = 2ms;

const char* beginningOf(Pool::Use use) {
  switch (use) {
    case Pool::Use::read:
      return "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY";
    case Pool::Use::write:
      return "BEGIN ISOLATION LEVEL SERIALIZABLE";
    case Pool::Use::writeAlone:
      break;
  }
  return "BEGIN ISOLATION LEVEL READ COMMITTED";
}

}  // namespace

Pool::Pool(Endpoint endpoint, std::size_t size)
    : endpoint_(std::move(endpoint)), places_(size), placesForWriters_(size / 2) {
  idle_.reserve(size);
  keeper_ = std::jthread([this](const std::stop_token& stop) { keepAlive(stop); });
}

Result<Pool::Lease> Pool::take(Use use, std::vector<Statement> early) {
  DECK_CHECK(checkAvailable());
  if (use != Use::read) {
    placesForWriters_.acquire();
  }
  places_.acquire();
  return lend(use, std::move(early));
}

Result<Pool::Lease> Pool::takeIfFree(std::vector<Statement> early) {
  return places_.tryAcquire() ? lend(Use::read, std::move(early)) : Lease();
}

Result<Pool::Lease> Pool::lend(Use use, std::vector<Statement> early) {
  Lease lease(nullptr, {this, use});
  Status found = catchAll([&]() -> Status {
    checkpoint();
    DECK_TRY(std::unique_ptr<Connection> connection, find());
    connection->begin(beginningOf(use), std::move(early));
    const std::lock_guard lock(mutex_);
    lent_.insert(connection.get());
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
  for (std::unique_lock lock(mutex_); !idle_.empty(); lock.lock()) {
    Idle idle = std::move(idle_.back());
    idle_.pop_back();
    lock.unlock();
    if (Task::Clock::now() - idle.since > trustedRest ? idle.connection->isAlive()
                                                      : idle.connection->isIntact()) {
      return std::move(idle.connection);
    }
  }
  Result<std::unique_ptr<Connection>> connection = std::unique_ptr<Connection>();
  connecting_.run([&] {
    Status available = checkAvailable();
    connection = available.ok() ? endpoint_.connect(outages_) : available.takeFailure();
  });
  return connection;
}

void Pool::giveBack(std::unique_ptr<Connection> connection, Use use) {
  if (connection && use == Use::read) {
    connection->endReading();
  }
  {
    const std::lock_guard lock(mutex_);
    lent_.erase(connection.get());
    // Closing is the quickest way to let go of a writer's locks.
    if (connection && connection->isIntact() && !connection->isWornOut() && !connection->isInTransaction()) {
      connection->dropQueue();
      idle_.push_back({std::move(connection), Task::Clock::now()});
    }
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

void Pool::keepAlive(const std::stop_token& stop) {
  while (pause(stop, 1s)) {
    const std::lock_guard lock(mutex_);
    std::ranges::for_each(lent_, &Connection::keepAlive);
  }
}

bool pause(const std::stop_token& stop, std::chrono::milliseconds length) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any().wait_for(lock, stop, length, [] { return false; });
  return !stop.stop_requested();
}

void rollBack(Connection& connection) {
  connection.dropQueue();
  if (connection.isInTransaction()) {
    connection.queue({"ROLLBACK"});
    // Where this fails too, the pool closes the connection, which does the same.
    connection.flush().takeFailure();
  }
}

}  // namespace deck::postgres
