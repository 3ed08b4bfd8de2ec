#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>

#include "core/tasks/memory.hpp"

namespace deck {

/// What runs the current request or command: a fiber on an event loop, or else a plain thread.
/// It lets ordinary blocking-style code wait, and give way, without holding up the loop.
///
/// A task stays on its thread. Others run there while it waits, so never suspend, yield or reach a
/// checkpoint while holding a mutex, inside a catch block, or in a destructor.
class Task {
 public:
  using Clock = std::chrono::steady_clock;

  static constexpr std::chrono::milliseconds usualSlice{2};

  /// The running fiber's task, or else one that blocks the calling thread.
  static Task& current();

  /// Waits for one wake(), which may have come already.
  virtual void suspend() = 0;
  /// Ends one suspend(). Any thread may call it.
  virtual void wake() = 0;
  /// Lets everything else that is ready on this thread run first.
  virtual void yield() = 0;
  /// Runs `work` on this thread, outside any fiber, once what is ready now has run.
  virtual void afterTurn(std::function<void()> work) = 0;

  /// Waits for that long, whatever the time limit.
  virtual void sleep(Clock::duration length) = 0;
  /// Waits until a socket can probably be read or, if asked for, written, and for `longest` at most.
  virtual void awaitSocket(int socket, bool orWrite, std::chrono::milliseconds longest) = 0;

  /// Gives way if the task has run for long. False once its time is up.
  bool proceed() noexcept;
  /// Like proceed(), but throws Abort once the time is up.
  void checkpoint();
  /// The time from now that the task may take.
  void limitTime(Clock::duration allowed) { setDeadline(Clock::now() + allowed); }
  void liftTimeLimit() { setDeadline(Clock::time_point::max()); }
  void setDeadline(Clock::time_point deadline) { deadline_.store(deadline, std::memory_order_relaxed); }
  /// Any thread may ask.
  Clock::time_point deadline() const { return deadline_.load(std::memory_order_relaxed); }
  /// How long it may run before it gives way, from its next turn on.
  void setSlice(Clock::duration slice) { slice_ = slice; }

  void limitMemory(MemoryLimits limits) { memoryLimits_ = limits; }
  MemoryLimits memoryLimits() const { return memoryLimits_; }

 protected:
  Task() = default;
  ~Task() = default;

  /// A scheduler calls these around each stretch that the task runs.
  void enter();
  static void leave();
  /// Called when a stretch has run for long. Busy tasks should take turns, one to a turn of the loop.
  virtual void giveWay() = 0;

 private:
  Clock::time_point sliceEnd_ = Clock::time_point::max();
  Clock::duration slice_ = usualSlice;
  std::atomic<Clock::time_point> deadline_ = Clock::time_point::max();
  MemoryLimits memoryLimits_;
};

/// Call it in every loop whose length data decides.
inline void checkpoint() {
  Task::current().checkpoint();
}

/// A checkpoint for loops whose steps take only nanoseconds.
class Pacer {
 public:
  void step() {
    if (++steps_ % 1024 == 0) {
      checkpoint();
    }
  }

  /// A step that may read this many bytes.
  void stepOver(std::size_t bytes) {
    if (bytes > 4096) {
      checkpoint();
    }
    step();
  }

 private:
  std::uint32_t steps_ = 0;
};

}  // namespace deck
