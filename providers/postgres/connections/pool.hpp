#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <thread>
#include <vector>

#include "core/tasks/task_semaphore.hpp"
#include "core/tasks/worker_pool.hpp"
#include "providers/postgres/connections/endpoint.hpp"

namespace deck::postgres {

/// A bounded set of connections to one endpoint, for any thread. It keeps their transactions alive.
class Pool {
 public:
  enum class Use {
    /// One snapshot, read only.
    read,
    /// A serializable transaction beside others, which may end in a conflict.
    write,
    /// A transaction that locks each table that it uses.
    writeAlone,
  };

  struct GiveBack {
    void operator()(Connection* connection) const {
      pool->giveBack(std::unique_ptr<Connection>(connection), use);
    }
    Pool* pool;
    Use use;
  };
  /// Its transaction ends with it; a writer's is undone.
  using Lease = std::unique_ptr<Connection, GiveBack>;

  Pool(Endpoint endpoint, std::size_t size);

  /// A connection with the start of a transaction in its queue; see Connection::begin(). Suspends the task
  /// while all are taken.
  Result<Lease> take(Use use, std::vector<Statement> early = {});
  /// One to read with, or null where all are taken.
  Result<Lease> takeIfFree(std::vector<Statement> early);

  /// Fails what is under way, and all that comes until endOutage().
  void beginOutage(const Error& cause);
  void endOutage();
  Status checkAvailable() const;

  const Endpoint& endpoint() const { return endpoint_; }

 private:
  struct Idle {
    std::unique_ptr<Connection> connection;
    Task::Clock::time_point since;
  };

  /// The caller has a place.
  Result<Lease> lend(Use use, std::vector<Statement> early);
  Result<std::unique_ptr<Connection>> find();
  void giveBack(std::unique_ptr<Connection> connection, Use use);
  void keepAlive(const std::stop_token& stop);

  const Endpoint endpoint_;
  TaskSemaphore places_;
  /// Half of them, so that writers who wait for a lock leave room for readers.
  TaskSemaphore placesForWriters_;
  std::atomic<std::uint64_t> outages_ = 0;
  mutable std::mutex mutex_;
  std::vector<Idle> idle_;
  std::set<Connection*> lent_;
  std::optional<Error> outage_;
  WorkerPool connecting_{4};
  std::jthread keeper_;
};

/// Waits for that long, and says whether the thread may go on.
bool pause(const std::stop_token& stop, std::chrono::milliseconds length);

/// Ends a writer's transaction that has failed, so that the connection can be used again.
void rollBack(Connection& connection);

}  // namespace deck::postgres
