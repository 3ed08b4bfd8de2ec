#include "core/tasks/task_semaphore.hpp"

#include <algorithm>

namespace deck {

void TaskSemaphore::acquire() {
  Task& task = Task::current();
  {
    const std::lock_guard lock(mutex_);
    if (permits_ > 0) {
      --permits_;
      return;
    }
    waiters_.push_back({&task, std::this_thread::get_id()});
  }
  task.suspend();
}

bool TaskSemaphore::tryAcquire() {
  const std::lock_guard lock(mutex_);
  const bool isFree = permits_ > 0;
  permits_ -= isFree ? 1 : 0;
  return isFree;
}

void TaskSemaphore::release() {
  constexpr std::size_t mostOvertakings = 64;
  std::unique_lock lock(mutex_);
  if (waiters_.empty()) {
    ++permits_;
    return;
  }
  auto next = std::ranges::find(waiters_, std::this_thread::get_id(), &Waiter::thread);
  if (next == waiters_.end() || overtakings_ == mostOvertakings) {
    next = waiters_.begin();
  }
  overtakings_ = next == waiters_.begin() ? 0 : overtakings_ + 1;
  Task* task = next->task;
  waiters_.erase(next);
  lock.unlock();
  task->wake();
}

}  // namespace deck
