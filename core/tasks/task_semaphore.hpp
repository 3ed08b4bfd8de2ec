#pragma once

#include <cstddef>
#include <deque>
#include <mutex>
#include <thread>

#include "core/tasks/task.hpp"

namespace deck {

/// So many permits, for tasks on any threads. A task that has to wait is suspended, so its thread goes
/// on serving others. Nobody starves, but a permit prefers to stay on its thread, where handing it
/// over costs no wake-up.
class TaskSemaphore {
 public:
  explicit TaskSemaphore(std::size_t permits) : permits_(permits) {}

  void acquire();
  /// False, at once, where none is free.
  bool tryAcquire();
  void release();

 private:
  struct Waiter {
    Task* task;
    std::thread::id thread;
  };

  std::mutex mutex_;
  std::size_t permits_;
  std::deque<Waiter> waiters_;
  std::size_t overtakings_ = 0;
};

/// Holds one permit for as long as it lives.
class Permit {
 public:
  explicit Permit(TaskSemaphore& semaphore) : semaphore_(semaphore) { semaphore_.acquire(); }
  Permit(const Permit&) = delete;
  Permit& operator=(const Permit&) = delete;
  ~Permit() { semaphore_.release(); }

 private:
  TaskSemaphore& semaphore_;
};

}  // namespace deck
