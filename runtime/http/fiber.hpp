#pragma once

#include <cstddef>
#include <functional>

namespace deck::http {

/// A function with a stack of its own, which can be left and resumed on one thread.
class Fiber {
 public:
  /// Each resume() that finds the fiber at rest calls `body` afresh; it must not throw.
  /// Throws std::bad_alloc where the system has no stack to give.
  explicit Fiber(std::function<void()> body);
  Fiber(const Fiber&) = delete;
  Fiber& operator=(const Fiber&) = delete;
  /// The fiber must be at rest: nothing on its stack is unwound.
  ~Fiber();

  /// Runs the body until it pauses or returns. True where it returned.
  bool resume();
  /// From within the body: goes back to the caller of resume().
  void pause();

 private:
  struct Entry;

  /// What the sanitizers need to follow a switch of stacks.
  struct Tracking {
    void* fiber = nullptr;
    void* caller = nullptr;
    const void* callerStack = nullptr;
    std::size_t callerStackBytes = 0;
  };

  std::function<void()> body_;
  char* stack_;
  /// Where the side that isn't running goes on.
  void* other_;
  bool atRest_ = true;
  bool ending_ = false;
  [[maybe_unused]] Tracking tracking_;
};

}  // namespace deck::http
