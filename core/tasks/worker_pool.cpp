#include "core/tasks/worker_pool.hpp"

#include <sys/resource.h>
#include <unistd.h>

namespace deck {

WorkerPool::~WorkerPool() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_all();
  for (std::thread& thread : threads_) {
    thread.join();
  }
}

void WorkerPool::run(FunctionRef<void()> work) {
  Job job{work, Task::current()};
  {
    const std::lock_guard lock(mutex_);
    while (threads_.size() < size_) {
      threads_.emplace_back([this] { serve(); });
    }
    jobs_.push_back(&job);
  }
  changed_.notify_one();
  job.caller.suspend();
  if (job.thrown) {
    std::rethrow_exception(job.thrown);
  }
}

std::size_t WorkerPool::backlog() const {
  const std::lock_guard lock(mutex_);
  return jobs_.size();
}

void WorkerPool::serve() {
  if (priority_ == Priority::belowRequests) {
    // On Linux a nice value belongs to one thread.
    const auto self = static_cast<id_t>(gettid());
    setpriority(PRIO_PROCESS, self, getpriority(PRIO_PROCESS, self) + 5);
  }
  while (true) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return stopping_ || !jobs_.empty(); });
    if (jobs_.empty()) {
      return;
    }
    Job& job = *jobs_.front();
    jobs_.pop_front();
    lock.unlock();
    try {
      job.work();
    } catch (...) {
      job.thrown = std::current_exception();
    }
    job.caller.wake();
  }
}

}  // namespace deck
