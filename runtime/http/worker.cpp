#include "runtime/http/worker.hpp"

#include <algorithm>
#include <utility>

#include "runtime/http/session.hpp"

namespace deck::http {
namespace {

using std::chrono::milliseconds;

constexpr std::size_t readBufferBytes = std::size_t{64} << 10;
constexpr std::size_t mostSpareExchanges = 256;

constexpr milliseconds shortestSweepPeriod(5);
constexpr milliseconds longestSweepPeriod(1000);
constexpr milliseconds stoppingSweepPeriod(50);
constexpr milliseconds longestPatience(5000);

}  // namespace

Worker::Worker(const Limits& limits)
    : limits_(limits),
      sweepTimer_(loop_),
      tasks_(loop_),
      exchanges_(mostSpareExchanges),
      readBuffer_(readBufferBytes) {}

void Worker::run(RequestHandler& handler) {
  handler_ = &handler;
  scheduleSweep();
  loop_.run();
}

void Worker::stop() {
  if (isStopping()) {
    return;
  }
  stoppedAt_ = Clock::now();
  scheduleSweep();
  for (const std::shared_ptr<Session>& session : liveSessions()) {
    if (session->isOpen()) {
      session->stop();
    }
  }
  finishIfDone();
}

bool Worker::isOutOfPatience(Clock::time_point start, Clock::time_point now) const {
  return isStopping() &&
         now - std::max(start, *stoppedAt_) >= std::min(longestPatience, limits_.idleTime / 2);
}

std::unique_ptr<Exchange> Worker::takeExchange() {
  std::unique_ptr<Exchange> spare = exchanges_.take();
  return spare ? std::move(spare) : std::make_unique<Exchange>(limits_);
}

void Worker::giveBack(std::unique_ptr<Exchange> exchange) {
  exchange->clear();
  exchanges_.give(std::move(exchange));
}

void Worker::remove(Session& session) {
  sessions_.erase(&session);
  finishIfDone();
}

std::vector<std::shared_ptr<Session>> Worker::liveSessions() const {
  std::vector<std::shared_ptr<Session>> live;
  live.reserve(sessions_.size());
  for (Session* session : sessions_) {
    live.push_back(session->shared_from_this());
  }
  return live;
}

void Worker::scheduleSweep() {
  const milliseconds longest = isStopping() ? stoppingSweepPeriod : longestSweepPeriod;
  sweepTimer_.start(std::clamp(limits_.idleTime / 8, shortestSweepPeriod, longest), [this] { sweep(); });
}

void Worker::sweep() {
  scheduleSweep();
  tasks_.trim();
  exchanges_.trim();
  const Clock::time_point now = Clock::now();
  for (const std::shared_ptr<Session>& session : liveSessions()) {
    if (session->isOpen()) {
      session->sweep(now);
    }
  }
  finishIfDone();
}

void Worker::finishIfDone() {
  if (isStopping() && sessions_.empty()) {
    sweepTimer_.cancel();
    loop_.finish();
  }
}

}  // namespace deck::http
