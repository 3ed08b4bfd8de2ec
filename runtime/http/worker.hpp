#pragma once

#include <memory>
#include <optional>
#include <span>
#include <unordered_set>
#include <vector>

#include "runtime/executor/limits.hpp"
#include "runtime/executor/message.hpp"
#include "runtime/http/event_loop.hpp"
#include "runtime/http/exchange.hpp"
#include "runtime/http/spares.hpp"
#include "runtime/http/task_pool.hpp"

namespace deck::http {

class Session;

/// One thread of the server: its loop, and what the sessions on it share. One timer serves them all.
class Worker {
 public:
  explicit Worker(const Limits& limits);

  /// Returns after stop(), once the last session has ended.
  void run(RequestHandler& handler);
  void stop();
  bool isStopping() const { return stoppedAt_.has_value(); }
  /// Whether a stop has waited long enough for a client that has been sending or reading since `start`.
  bool isOutOfPatience(Clock::time_point start, Clock::time_point now) const;

  const Limits& limits() const { return limits_; }
  RequestHandler& handler() { return *handler_; }
  EventLoop& loop() { return loop_; }
  TaskPool& tasks() { return tasks_; }
  /// Room for one read. The next read on this thread overwrites it.
  std::span<char> readBuffer() { return readBuffer_; }

  std::unique_ptr<Exchange> takeExchange();
  void giveBack(std::unique_ptr<Exchange> exchange);

  void add(Session& session) { sessions_.insert(&session); }
  void remove(Session& session);

 private:
  std::vector<std::shared_ptr<Session>> liveSessions() const;
  void scheduleSweep();
  void sweep();
  void finishIfDone();

  const Limits limits_;
  RequestHandler* handler_ = nullptr;
  EventLoop loop_;
  Timer sweepTimer_;
  TaskPool tasks_;
  Spares<Exchange> exchanges_;
  std::vector<char> readBuffer_;
  std::unordered_set<Session*> sessions_;
  std::optional<Clock::time_point> stoppedAt_;
};

}  // namespace deck::http
