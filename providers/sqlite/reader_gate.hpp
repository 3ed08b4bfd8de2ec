#pragma once

#include <memory>
#include <mutex>
#include <vector>

#include "core/tasks/task.hpp"

namespace deck::sqlite {

/// Knows of this process's read transactions, which keep the log from starting over, and can hold new ones
/// back. Any thread may use it.
class ReaderGate {
 public:
  /// A reader keeps it for as long as its transaction is open.
  using Pass = std::shared_ptr<const void>;

  /// Suspends the task while the gate is closed.
  Pass enter();

  /// It opens by itself at that time, whatever the caller is doing.
  void closeUntil(Task::Clock::time_point end);
  void open() { closeUntil({}); }

  /// Waits for the end of the transactions that are open now. False where one outlasts the deadline. For one
  /// task at a time.
  bool awaitPresentReaders(Task::Clock::time_point deadline);

 private:
  static Pass newPass() { return std::make_shared<char>(); }

  std::mutex mutex_;
  Task::Clock::time_point closedUntil_;
  /// Shared by all who have entered since the last wait began.
  Pass current_ = newPass();
  std::vector<std::weak_ptr<const void>> earlier_;
};

}  // namespace deck::sqlite
