#pragma once

#include <chrono>
#include <functional>
#include <memory>

namespace deck::http {

using Clock = std::chrono::steady_clock;

/// One thread's loop. A turn of it serves the sockets that are ready, and the steps that those post.
/// Only post() may be called from other threads. A step that throws is logged and dropped.
class EventLoop {
 public:
  using Step = std::function<void()>;

  EventLoop();
  ~EventLoop();

  /// Returns after finish(), once no step or timer is left. No wait may be left by then.
  void run();
  void finish();

  /// Queues a step. From the loop's own thread it runs once the sockets at hand are served, unless queued
  /// steps have already held the loop for some milliseconds. Other threads share their wake-ups.
  void post(Step step);
  /// Runs a step after all that is ready now, also sockets that the loop has yet to hear of.
  void afterTurn(Step step);
  /// Queues a step that takes long. Each turn runs one of these.
  void postLong(Step step);

  /// Runs the step each time that the process gets the signal, until finish().
  void onSignal(int signal, Step step);

 private:
  friend class Timer;
  friend class Watch;
  class State;

  std::unique_ptr<State> state_;
};

class Timer {
 public:
  explicit Timer(EventLoop& loop);
  ~Timer();

  /// Runs the step once, in place of an earlier one that isn't due yet.
  void start(Clock::duration delay, EventLoop::Step step);
  void cancel();

 private:
  struct State;

  std::unique_ptr<State> state_;
};

enum class Direction { read, write };

class Watcher {
 public:
  virtual ~Watcher() = default;
  /// The socket is probably ready, or has failed.
  virtual void onReady(Direction direction) = 0;
};

/// Waits on a socket, which must outlive it. Destroying it drops the waits that aren't over yet.
class Watch {
 public:
  Watch(EventLoop& loop, int socket) : loop_(loop), socket_(socket) {}
  Watch(const Watch&) = delete;
  Watch& operator=(const Watch&) = delete;
  ~Watch();

  /// Keeps the watcher alive and calls it once, in a later turn even if the socket is ready now.
  void wait(Direction direction, std::shared_ptr<Watcher> watcher);
  /// The same, but cheaper, where this is its only wait and is for reading.
  void waitOnce(std::shared_ptr<Watcher> watcher);

 private:
  EventLoop& loop_;
  int socket_;
};

}  // namespace deck::http
