#pragma once

#include <mutex>
#include <vector>

#include "core/tasks/task.hpp"
#include "core/tasks/task_semaphore.hpp"
#include "core/tasks/worker_pool.hpp"
#include "providers/postgres/connection.hpp"

namespace deck::postgres {

/// A bounded set of connections, for any thread.
class Pool {
 public:
  enum class Use {
    /// One snapshot, read only.
    read,
    /// A serializable transaction beside others, which may end in a conflict.
    write,
    /// A transaction that waits for all other writers, on every node, and makes them wait.
    writeAlone,
  };

  struct GiveBack {
    void operator()(Connection* connection) const {
      pool->giveBack(std::unique_ptr<Connection>(connection), use);
    }
    Pool* pool;
    Use use;
  };
  /// Its transaction, if it is still open, is undone in time.
  using Lease = std::unique_ptr<Connection, GiveBack>;

  /// `setup` is run on each new connection.
  Pool(Address address, std::string setup, std::size_t size);

  /// A connection with the start of a transaction in its queue. Suspends the task while all are taken.
  Result<Lease> take(Use use);

  /// Fails what is under way, and all that comes until endOutage().
  void beginOutage(const Error& cause);
  void endOutage();
  Status checkAvailable() const;

  /// Ends the transactions of connections that have been idle for a while. It blocks.
  void tidy();

 private:
  struct Idle {
    std::unique_ptr<Connection> connection;
    Task::Clock::time_point since;
  };

  Result<std::unique_ptr<Connection>> find();
  std::unique_ptr<Connection> takeIdle(FunctionRef<bool(const Idle&)> suits);
  void giveBack(std::unique_ptr<Connection> connection, Use use);

  const Address address_;
  const std::string setup_;
  TaskSemaphore places_;
  /// Half of them, so that writers who wait for a lock leave room for readers.
  TaskSemaphore placesForWriters_;
  std::atomic<std::uint64_t> outages_ = 0;
  mutable std::mutex mutex_;
  std::vector<Idle> idle_;
  std::optional<Error> outage_;
  WorkerPool connecting_{4};
};

}  // namespace deck::postgres
