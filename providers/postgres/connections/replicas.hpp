#pragma once

#include <atomic>
#include <deque>
#include <thread>

#include "providers/postgres/connections/pool.hpp"

namespace deck::postgres {

/// A standby, with a thread that watches whether it answers and keeps up. While it doesn't, its pool is
/// unavailable.
class Replica {
 public:
  /// The channel tells the primary's database from any other.
  Replica(const Endpoint& standby, Endpoint primary, std::string channel, std::size_t connections);

  Pool& pool() { return pool_; }

 private:
  /// How far the primary's log had come.
  struct Mark {
    Task::Clock::time_point at;
    std::int64_t position;
  };

  void watch(const std::stop_token& stop);
  Status markPrimary();
  Status checkStandby();

  Pool pool_;
  const Endpoint primary_;
  const std::string channel_;
  // These belong to the thread.
  std::unique_ptr<Connection> toPrimary_;
  std::unique_ptr<Connection> toStandby_;
  /// The first is the one that the standby has to have reached.
  std::deque<Mark> marks_;
  std::jthread thread_;
};

}  // namespace deck::postgres
