#pragma once

#include <functional>
#include <thread>

#include "runtime/http/task_pool.hpp"

namespace deck::http {

/// A thread with a loop of its own, for tasks that serve no connection. It ends with the last of them, and
/// its destructor waits for that.
class TaskThread {
 public:
  explicit TaskThread(std::function<void(TaskThread&)> first);

  /// For one of its own tasks. `work` should not throw.
  void start(std::function<void()> work);

 private:
  class Work;

  void launch(const std::shared_ptr<Job>& work);

  EventLoop loop_;
  TaskPool tasks_{loop_};
  std::size_t running_ = 0;
  std::jthread thread_;
};

}  // namespace deck::http
