#include "core/tasks/task.hpp"

#include <poll.h>

#include <condition_variable>
#include <mutex>
#include <thread>

#include "core/error.hpp"

namespace deck {
namespace {

class ThreadTask final : public Task {
 public:
  void suspend() override {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return woken_; });
    woken_ = false;
  }

  void wake() override {
    const std::lock_guard lock(mutex_);
    woken_ = true;
    changed_.notify_one();
  }

  void yield() override {}
  void afterTurn(std::function<void()> work) override { work(); }

  void sleep(Clock::duration length) override { std::this_thread::sleep_for(length); }

  void awaitSocket(int socket, bool orWrite, std::chrono::milliseconds longest) override {
    pollfd wanted{socket, static_cast<short>(orWrite ? POLLIN | POLLOUT : POLLIN), 0};
    poll(&wanted, 1, static_cast<int>(longest.count()));
  }

 private:
  void giveWay() override {}

  std::mutex mutex_;
  std::condition_variable changed_;
  bool woken_ = false;
};

thread_local Task* running = nullptr;

}  // namespace

Task& Task::current() {
  if (running != nullptr) {
    return *running;
  }
  thread_local ThreadTask thread;
  return thread;
}

void Task::enter() {
  running = this;
  sliceEnd_ = Clock::now() + slice_;
}

void Task::leave() {
  running = nullptr;
}

bool Task::proceed() noexcept {
  const Clock::time_point now = Clock::now();
  if (now >= deadline()) {
    return false;
  }
  if (now >= sliceEnd_) {
    giveWay();
  }
  return true;
}

void Task::checkpoint() {
  if (!proceed()) {
    throw Abort(timeLimitError());
  }
}

}  // namespace deck
