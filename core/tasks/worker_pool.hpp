#pragma once

#include <condition_variable>
#include <cstddef>
#include <deque>
#include <exception>
#include <mutex>
#include <thread>
#include <vector>

#include "core/function_ref.hpp"
#include "core/tasks/task.hpp"

namespace deck {

/// Threads for work that blocks or computes for long, which an event loop must not do itself.
/// They start when first needed.
class WorkerPool {
 public:
  enum class Priority { normal, belowRequests };

  explicit WorkerPool(std::size_t threads, Priority priority = Priority::normal)
      : size_(threads), priority_(priority) {}
  ~WorkerPool();

  /// Suspends the calling task until a worker has done `work`, and passes on what it throws.
  void run(FunctionRef<void()> work);

  /// The jobs that no worker has begun.
  std::size_t backlog() const;

 private:
  struct Job {
    FunctionRef<void()> work;
    Task& caller;
    std::exception_ptr thrown;
  };

  void serve();

  std::size_t size_;
  Priority priority_;
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Job*> jobs_;
  bool stopping_ = false;
  std::vector<std::thread> threads_;
};

}  // namespace deck
