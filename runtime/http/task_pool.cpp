#include "runtime/http/task_pool.hpp"

#include <atomic>
#include <new>
#include <utility>

#include "core/tasks/task.hpp"
#include "runtime/http/fiber.hpp"

namespace deck::http {
namespace {

constexpr std::size_t mostSpareTasks = 1024;

/// Wakes a task once, for whichever of several waits ends first.
class Alarm final : public Watcher {
 public:
  explicit Alarm(Task& task) : task_(&task) {}

  void onReady(Direction /*direction*/) override {
    if (task_ != nullptr) {
      std::exchange(task_, nullptr)->wake();
    }
  }

 private:
  Task* task_;
};

}  // namespace

class TaskPool::FiberTask final : public Task {
 public:
  explicit FiberTask(TaskPool& pool) : pool_(pool), fiber_([this] { runJob(); }) {}

  /// The task owns itself until its job ends.
  void start(std::unique_ptr<FiberTask> self, std::shared_ptr<Job> job) {
    self_ = std::move(self);
    job_ = std::move(job);
    wakes_.store(0, std::memory_order_relaxed);
    liftTimeLimit();
    limitMemory({});
    setSlice(usualSlice);
    resume();
  }

  void suspend() override {
    if (wakes_.fetch_sub(1) <= 0) {
      fiber_.pause();
    }
  }

  void wake() override {
    if (wakes_.fetch_add(1) < 0) {
      pool_.loop_.post([this] { resume(); });
    }
  }

  void yield() override {
    pool_.loop_.afterTurn([this] { resume(); });
    fiber_.pause();
  }

  void afterTurn(std::function<void()> work) override { pool_.loop_.afterTurn(std::move(work)); }

  void sleep(Clock::duration length) override {
    Timer timer(pool_.loop_);
    timer.start(length, [this] { wake(); });
    suspend();
  }

  void awaitSocket(int socket, bool orWrite, std::chrono::milliseconds longest) override {
    const auto alarm = std::make_shared<Alarm>(*this);
    Watch watch(pool_.loop_, socket);
    if (orWrite) {
      watch.wait(Direction::read, alarm);
      watch.wait(Direction::write, alarm);
    } else {
      watch.waitOnce(alarm);
    }
    Timer timer(pool_.loop_);
    timer.start(longest, [alarm] { alarm->onReady(Direction::read); });
    suspend();
  }

 private:
  void giveWay() override {
    pool_.loop_.postLong([this] { resume(); });
    fiber_.pause();
  }

  void runJob() {
    try {
      job_->work();
      failed_ = false;
    } catch (...) {
      failed_ = true;
    }
  }

  void resume() {
    enter();
    const bool ended = fiber_.resume();
    leave();
    if (ended) {
      const std::shared_ptr<Job> job = std::move(job_);
      const bool failed = failed_;
      pool_.spares_.give(std::move(self_));
      job->afterWork(failed);
    }
  }

  TaskPool& pool_;
  Fiber fiber_;
  std::unique_ptr<FiberTask> self_;
  std::shared_ptr<Job> job_;
  bool failed_ = false;
  /// Calls of wake() less calls of suspend(), so -1 while the task waits.
  std::atomic<int> wakes_ = 0;
};

TaskPool::TaskPool(EventLoop& loop) : loop_(loop), spares_(mostSpareTasks) {}
TaskPool::~TaskPool() = default;

bool TaskPool::start(std::shared_ptr<Job> job) {
  std::unique_ptr<FiberTask> task = spares_.take();
  if (!task) {
    try {
      task = std::make_unique<FiberTask>(*this);
    } catch (const std::bad_alloc&) {
      return false;
    }
  }
  FiberTask& started = *task;
  started.start(std::move(task), std::move(job));
  return true;
}

void TaskPool::trim() {
  spares_.trim();
}

}  // namespace deck::http
