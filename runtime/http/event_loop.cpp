#include "runtime/http/event_loop.hpp"

#include <deque>
#include <list>
#include <mutex>
#include <utility>
#include <vector>

// After <utility>, which Asio 1.81 uses without including it.
#include <boost/asio/basic_signal_set.hpp>
#include <boost/asio/basic_waitable_timer.hpp>
#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/basic_stream_descriptor.hpp>
#include <boost/asio/post.hpp>

#include "core/system/log.hpp"
#include "runtime/http/poller.hpp"

namespace deck::http {
namespace {

namespace asio = boost::asio;
using Executor = asio::io_context::executor_type;
using ErrorCode = boost::system::error_code;

/// How long queued steps may keep sockets waiting. It lets a lock pass through 64 writes in one go.
constexpr std::chrono::milliseconds stepBudget(5);

thread_local const EventLoop* runningLoop = nullptr;

template <class Action>
void runGuarded(const Action& action) {
  try {
    action();
  } catch (const std::exception& failure) {
    log(LogLevel::error, "the HTTP server dropped a piece of work",
        {{"cause", Value::string(failure.what())}});
  }
}

EventLoop::Step takeFirst(std::deque<EventLoop::Step>& steps) {
  EventLoop::Step step = std::move(steps.front());
  steps.pop_front();
  return step;
}

}  // namespace

class EventLoop::State {
 public:
  State() = default;
  State(const State&) = delete;
  State& operator=(const State&) = delete;
  ~State() { sockets_.release(); }

  Executor executor() { return context_.get_executor(); }
  Poller& poller() { return poller_; }
  void run() {
    awaitSockets();
    context_.run();
  }

  void finish() {
    keepRunning_.reset();
    sockets_.cancel();
    for (Signal& signal : signals_) {
      signal.set.cancel();
    }
  }

  /// Every event goes through here, so that the steps it posts follow at once.
  template <class Action>
  void handle(const Action& action) {
    runGuarded(action);
    if (!ready_.empty() && !overBudget_) {
      runReady();
    }
  }

  void postFromInside(Step step) { ready_.push_back(std::move(step)); }

  void postFromOutside(Step step) {
    // The lock also keeps the loop from finishing, and being destroyed, in the middle of this call.
    const std::lock_guard lock(inboxMutex_);
    inbox_.push_back(std::move(step));
    if (inbox_.size() == 1) {
      asio::post(executor(), [this] { handle([this] { emptyInbox(); }); });
    }
  }

  void afterTurn(Step step) {
    afterNextTurn_.push_back(std::move(step));
    requestTurn();
  }

  void postLong(Step step) {
    long_.push_back(std::move(step));
    requestTurn();
  }

  void onSignal(int number, Step step) {
    awaitSignal(signals_.emplace_back(executor(), number, std::move(step)));
  }

 private:
  void awaitSockets() {
    sockets_.async_wait(asio::posix::descriptor_base::wait_read, [this](ErrorCode /*cancelled*/) {
      handle([this] {
        poller_.poll(
            [](Watcher& watcher, Direction direction) { runGuarded([&] { watcher.onReady(direction); }); });
      });
      if (keepRunning_.owns_work()) {
        awaitSockets();
      }
    });
  }

  void makeReady(std::vector<Step>& steps) {
    for (Step& step : steps) {
      ready_.push_back(std::move(step));
    }
    steps.clear();
  }

  void emptyInbox() {
    const std::lock_guard lock(inboxMutex_);
    makeReady(inbox_);
  }

  void runReady() {
    const Clock::time_point end = Clock::now() + stepBudget;
    while (!ready_.empty()) {
      if (Clock::now() >= end) {
        overBudget_ = true;
        requestTurn();
        return;
      }
      runGuarded(takeFirst(ready_));
    }
  }

  /// Asio runs a posted handler after its next poll, but ahead of the sockets which that poll found.
  /// So the first post marks the start of a turn, and a second one its end.
  void requestTurn() {
    if (std::exchange(turnRequested_, true)) {
      return;
    }
    asio::post(executor(), [this] {
      afterThisTurn_.swap(afterNextTurn_);
      asio::post(executor(), [this] { endTurn(); });
    });
  }

  void endTurn() {
    turnRequested_ = false;
    overBudget_ = false;
    handle([this] { makeReady(afterThisTurn_); });
    if (!long_.empty()) {
      handle(takeFirst(long_));
    }
    if (!afterNextTurn_.empty() || !long_.empty()) {
      requestTurn();
    }
  }

  struct Signal {
    Signal(const Executor& executor, int number, Step action)
        : set(executor, number), step(std::move(action)) {}

    asio::basic_signal_set<Executor> set;
    Step step;
  };

  void awaitSignal(Signal& signal) {
    signal.set.async_wait([this, &signal](ErrorCode cancelled, int /*number*/) {
      if (!cancelled && keepRunning_.owns_work()) {
        awaitSignal(signal);
        handle(signal.step);
      }
    });
  }

  // The hint drops Asio's lock on each socket; posting from other threads stays safe.
  asio::io_context context_{BOOST_ASIO_CONCURRENCY_HINT_UNSAFE_IO};
  asio::executor_work_guard<Executor> keepRunning_{context_.get_executor()};
  std::list<Signal> signals_;
  Poller poller_;
  asio::posix::basic_stream_descriptor<Executor> sockets_{context_.get_executor(), poller_.descriptor()};

  std::deque<Step> ready_;
  std::deque<Step> long_;
  std::vector<Step> afterThisTurn_;
  std::vector<Step> afterNextTurn_;
  bool turnRequested_ = false;
  /// While set, `ready_` waits for the end of the turn.
  bool overBudget_ = false;

  std::mutex inboxMutex_;
  std::vector<Step> inbox_;
};

EventLoop::EventLoop() : state_(std::make_unique<State>()) {}
EventLoop::~EventLoop() = default;

void EventLoop::run() {
  runningLoop = this;
  state_->run();
  runningLoop = nullptr;
}

void EventLoop::finish() {
  state_->finish();
}

void EventLoop::post(Step step) {
  if (runningLoop == this) {
    state_->postFromInside(std::move(step));
  } else {
    state_->postFromOutside(std::move(step));
  }
}

void EventLoop::afterTurn(Step step) {
  state_->afterTurn(std::move(step));
}

void EventLoop::postLong(Step step) {
  state_->postLong(std::move(step));
}

void EventLoop::onSignal(int signal, Step step) {
  state_->onSignal(signal, std::move(step));
}

struct Timer::State {
  explicit State(EventLoop::State& owner) : loop(owner), timer(owner.executor()) {}

  EventLoop::State& loop;
  asio::basic_waitable_timer<Clock, asio::wait_traits<Clock>, Executor> timer;
};

Timer::Timer(EventLoop& loop) : state_(std::make_unique<State>(*loop.state_)) {}
Timer::~Timer() = default;

void Timer::start(Clock::duration delay, EventLoop::Step step) {
  state_->timer.expires_after(delay);
  state_->timer.async_wait([&loop = state_->loop, step = std::move(step)](ErrorCode cancelled) {
    if (!cancelled) {
      loop.handle(step);
    }
  });
}

void Timer::cancel() {
  state_->timer.cancel();
}

Watch::~Watch() {
  // A watcher may own this, so it is let go of later.
  if (Poller::Watchers dropped = loop_.state_->poller().forget(socket_); dropped[0] || dropped[1]) {
    runGuarded([&] { loop_.post([held = std::move(dropped)] {}); });
  }
}

void Watch::wait(Direction direction, std::shared_ptr<Watcher> watcher) {
  loop_.state_->poller().wait(socket_, direction, std::move(watcher));
}

void Watch::waitOnce(std::shared_ptr<Watcher> watcher) {
  loop_.state_->poller().waitOnce(socket_, std::move(watcher));
}

}  // namespace deck::http
