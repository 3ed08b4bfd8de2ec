#pragma once

#include <memory>
#include <string>

#include "core/tasks/task.hpp"
#include "providers/sqlite/connection.hpp"

namespace deck::sqlite {

/// Copies the write-ahead log to the database, on connections of its own. Its calls block the thread.
///
/// SQLite 3.7.0 to 3.51.2 loses commits where a writer starts the log over while a checkpoint is beginning.
/// So every checkpoint here holds either the write lock, or a *pin*: a read transaction on another
/// connection. A pin that reads from the log keeps every process from starting it over, and one that doesn't
/// keeps the checkpoint from copying anything.
class LogCopier {
 public:
  static Result<std::unique_ptr<LogCopier>> open(const std::string& path);

  /// Copies what no reader needs, and waits for nobody. Gives how many pages of the log are copied by now.
  Result<int> copy();
  /// Locks writers out, copies the rest and waits for the log's readers, so that the next commit starts the
  /// log over. False where some writer or reader outlasts the deadline.
  bool finish(Task::Clock::time_point deadline);

 private:
  Status pin();
  void unpin();
  bool waitsLonger();

  std::unique_ptr<Connection> copying_;
  std::unique_ptr<Connection> pinning_;
  Task::Clock::time_point deadline_;
};

}  // namespace deck::sqlite
