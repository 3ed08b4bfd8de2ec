#pragma once

#include <memory>

#include "runtime/http/channel.hpp"
#include "runtime/http/event_loop.hpp"
#include "runtime/http/worker.hpp"

namespace deck::http {

/// One stage in the life of a channel: answering requests, sending a stream, or closing. It lives for as
/// long as a wait, a step or a task holds it, all on its worker's thread.
class Session : public Watcher, public std::enable_shared_from_this<Session> {
 public:
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session() override;

  /// Whether it still has its channel. Only then are the calls below made.
  bool isOpen() const { return channel_ != nullptr; }
  /// Called every so often, to check deadlines.
  virtual void sweep(Clock::time_point now) = 0;
  /// Called once, when the server begins to stop.
  virtual void stop() {}

 protected:
  Session(Worker& worker, std::unique_ptr<Channel> channel);

  /// Does what can be done now. A call without cause must do no harm.
  virtual void proceed() = 0;
  /// Arranges for proceed() once a transfer that wasn't done can go on. Closes where it never can.
  void await(Progress progress);

  /// Whether the client has taken none of the waiting output for `idleTime`.
  bool isStalled(Clock::time_point now);
  void close() { channel_.reset(); }
  /// Closes, and drops what the client has yet to read.
  void cutOff();

  Worker& worker_;
  std::unique_ptr<Channel> channel_;

 private:
  void onReady(Direction direction) final;
  bool& isAwaited(Direction direction) { return direction == Direction::read ? awaitsRead_ : awaitsWrite_; }

  bool awaitsRead_ = false;
  bool awaitsWrite_ = false;
};

}  // namespace deck::http
