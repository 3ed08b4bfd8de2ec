#pragma once

#include <future>
#include <memory>

#include "providers/sqlite/connection.hpp"

namespace deck::sqlite {

/// Keeps the write-ahead log bounded. Most of it is copied to the database on a thread of its own, while
/// writes go on, so that writers wait only for the last few pages. It belongs to whoever has the writer.
class Checkpointer {
 public:
  /// Replaces SQLite's own checkpoints, which would come before a commit is reported.
  explicit Checkpointer(Connection& writer);

  /// Call it outside a transaction. It may block.
  void afterCommit();

 private:
  void copyMostOfTheLog();
  void restartLog();

  Connection& writer_;
  int logPages_ = 0;
  int dueAt_;
  /// Opened when first needed, and used only by `copying_`.
  std::unique_ptr<Connection> copier_;
  std::future<void> copying_;
};

}  // namespace deck::sqlite
