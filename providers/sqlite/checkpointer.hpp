#pragma once

#include <atomic>
#include <future>
#include <memory>
#include <optional>

#include "providers/sqlite/connection.hpp"
#include "providers/sqlite/log_copier.hpp"
#include "providers/sqlite/reader_gate.hpp"

namespace deck::sqlite {

/// Keeps the write-ahead log bounded. Most of it is copied to the database on a thread of its own, while
/// writes go on, so that writers wait only for the last few pages. It belongs to whoever has the writer.
class Checkpointer {
 public:
  /// Replaces SQLite's own checkpoints, which would come before a commit is reported.
  Checkpointer(Connection& writer, ReaderGate& readers);

  /// Call it outside a transaction. It may block.
  void afterCommit();

 private:
  void awaitAttempt();

  // These run in `attempt_`.
  bool shortenLog();
  bool holdReadersAndFinish();
  bool finish();
  std::optional<int> copyMostOfTheLog();

  const std::string path_;
  ReaderGate& readers_;
  std::atomic<int> logPages_ = 0;
  /// The attempt needs the write lock.
  std::atomic<bool> isFinishing_ = false;
  int dueAt_;

  // These belong to `attempt_`.
  std::unique_ptr<LogCopier> copier_;
  /// How far the log could be copied after an attempt that failed. While that stays so, the reader that was
  /// in its way is still there.
  std::optional<int> stuckAt_;
  Task::Clock::time_point nextHold_;
  std::chrono::seconds restAfterHold_{0};

  /// True where the log can start over.
  std::future<bool> attempt_;
};

}  // namespace deck::sqlite
