#pragma once

#include "providers/postgres/pending_writes.hpp"
#include "providers/postgres/pool.hpp"

namespace deck::postgres {

/// Group commit for transactions that have read nothing. Any thread may use it.
class InsertBatcher {
 public:
  InsertBatcher(Pool& pool, std::string channel) : pool_(pool), channel_(std::move(channel)) {}

  /// Commits the writes together with all others that are waiting. False where the server refused the
  /// group, perhaps for another member's sake: then nothing is written, and each should try by itself.
  Result<bool> commit(const PendingWrites& writes);

 private:
  struct Member {
    const PendingWrites& writes;
    Task::Clock::time_point deadline;
    std::optional<Result<bool>> outcome;
  };

  void commitWaiting();

  Pool& pool_;
  const std::string channel_;
  TaskSemaphore turn_{1};
  std::mutex mutex_;
  std::vector<Member*> waiting_;
};

/// Ends a transaction that has failed, so that the connection can be used again.
void rollBack(Connection& connection);

}  // namespace deck::postgres
