#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "core/tasks/task_semaphore.hpp"
#include "core/tasks/worker_pool.hpp"
#include "providers/change_log.hpp"
#include "providers/sqlite/checkpointer.hpp"
#include "providers/sqlite/connection.hpp"

namespace deck::sqlite {

/// The one write connection, and its group commit.
///
/// Tasks take turns on it, each on its own thread and in a savepoint of the open transaction. The task
/// that opened the transaction then queues again, behind all who are ready, and has a worker thread commit
/// it. So one sync serves many requests, and no event loop waits for the disk.
class Writer {
 public:
  Writer(std::unique_ptr<Connection> connection, ChangeFeed& feed, ReaderGate& readers);

  /// Runs `body` alone on the connection, and returns once its group is committed. The body adds the
  /// changes that it makes to the log. Where the commit fails, so does every member of the group.
  Status transact(FunctionRef<Status(Connection&, ChangeLog&)> body);

  /// Rises after each commit, before anybody hears of it.
  const std::atomic<std::uint64_t>& commits() const { return commits_; }

 private:
  struct CommitGroup {
    explicit CommitGroup(ChangeFeed& feed) : changes(feed) {}

    std::vector<Task*> followers;
    ChangeLog changes;
    std::optional<Error> failure;
  };

  Status begin();
  void lead(CommitGroup& group);
  void commit(CommitGroup& group);
  void abandon(Error reason);

  std::unique_ptr<Connection> connection_;
  ChangeFeed& feed_;
  TaskSemaphore turn_{1};
  std::atomic<std::uint64_t> commits_ = 0;

  // These belong to whoever has the turn.
  std::shared_ptr<CommitGroup> open_;
  Checkpointer checkpointer_;

  WorkerPool disk_{1};
};

/// Runs `body` in a savepoint of the connection's transaction. Where it fails, that is undone and the
/// changes that it added are dropped.
Status inSavepoint(Connection& connection, ChangeLog& changes, FunctionRef<Status()> body);

/// An error where SQLite has undone the whole transaction, as it may after a fault.
Status checkInTransaction(const Connection& connection);

}  // namespace deck::sqlite
