#include "runtime/http/task_thread.hpp"

#include <utility>

namespace deck::http {

class TaskThread::Work final : public Job {
 public:
  Work(TaskThread& thread, std::function<void()> work) : thread_(thread), work_(std::move(work)) {}

  void work() override { work_(); }
  void afterWork(bool /*failed*/) override {
    if (--thread_.running_ == 0) {
      thread_.loop_.finish();
    }
  }

 private:
  TaskThread& thread_;
  std::function<void()> work_;
};

TaskThread::TaskThread(std::function<void(TaskThread&)> first) {
  start([this, first = std::move(first)] { first(*this); });
  thread_ = std::jthread([this] { loop_.run(); });
}

void TaskThread::start(std::function<void()> work) {
  loop_.post([this, job = std::make_shared<Work>(*this, std::move(work))] { launch(job); });
  ++running_;
}

void TaskThread::launch(const std::shared_ptr<Job>& work) {
  // Another task's stack will be free in time.
  if (!tasks_.start(work)) {
    loop_.postLong([this, work] { launch(work); });
  }
}

}  // namespace deck::http
