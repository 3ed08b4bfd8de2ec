#pragma once

#include <memory>

#include "runtime/http/event_loop.hpp"
#include "runtime/http/spares.hpp"

namespace deck::http {

class Job {
 public:
  virtual ~Job() = default;
  /// Runs on a task, so it may wait.
  virtual void work() = 0;
  /// Follows work(), outside any task. `failed` tells that work() threw.
  virtual void afterWork(bool failed) = 0;
};

/// Runs jobs on one loop, each on a fiber that is the current Task.
class TaskPool {
 public:
  explicit TaskPool(EventLoop& loop);
  /// Every job must have ended.
  ~TaskPool();

  /// Runs the job until it first waits, which may be to its end. Call it outside any task.
  /// False, with nothing run, where there is no memory for a stack.
  [[nodiscard]] bool start(std::shared_ptr<Job> job);
  /// Frees the stacks that no job has needed since the last call.
  void trim();

 private:
  class FiberTask;

  EventLoop& loop_;
  Spares<FiberTask> spares_;
};

}  // namespace deck::http
