#include "providers/postgres/connections/monitor.hpp"

#include <libpq-fe.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <utility>

#include "core/system/log.hpp"
#include "core/system/random.hpp"

namespace deck::postgres {
namespace {

using namespace std::chrono_literals;

constexpr int dozeMilliseconds = 200;
constexpr auto timeBetweenPings = 1s;
/// A server that says nothing for so long after a ping counts as gone.
constexpr std::chrono::milliseconds longestSilence = 3s;

Status receive(PGconn* handle, NoticeReader& reader) {
  if (PQconsumeInput(handle) == 0) {
    return unavailableError("the connection to PostgreSQL was lost: " + lastMessage(handle));
  }
  while (PGnotify* notice = PQnotifies(handle)) {
    reader.read(notice->extra);
    PQfreemem(notice);
  }
  return {};
}

}  // namespace

Monitor::Monitor(Address address, const std::string& channel, Pool& pool, ChangeFeed& feed)
    : address_(std::move(address)),
      setup_(channel.empty() ? "SELECT" : "LISTEN " + channel),
      catchingUp_(channel.empty() ? "SELECT" : "NOTIFY " + channel),
      pool_(pool),
      feed_(feed),
      bell_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)),
      thread_([this] { run(); }) {}

Monitor::~Monitor() {
  stopping_ = true;
  nudge();
  thread_.join();
  close(bell_);
}

Status Monitor::probe(bool catchesUp) {
  Prober prober{Task::current(), catchesUp};
  {
    const std::lock_guard lock(mutex_);
    DECK_CHECK(pool_.checkAvailable());
    probers_.push_back(&prober);
  }
  nudge();
  prober.task.suspend();
  return std::move(prober.answer);
}

void Monitor::nudge() const {
  eventfd_write(bell_, 1);
}

void Monitor::doze(int socket) const {
  std::array<pollfd, 2> awaited{{{bell_, POLLIN, 0}, {socket, POLLIN, 0}}};
  poll(awaited.data(), awaited.size(), dozeMilliseconds);
  eventfd_t rings = 0;
  eventfd_read(bell_, &rings);
}

std::vector<Monitor::Prober*> Monitor::takeProbers() {
  const std::lock_guard lock(mutex_);
  return std::exchange(probers_, {});
}

void Monitor::beginOutage(const Error& cause) {
  if (pool_.checkAvailable().ok()) {
    log(LogLevel::error, "the database is down: " + cause.message);
  }
  pool_.beginOutage(cause);
  for (Prober* prober : takeProbers()) {
    prober->answer = cause;
    prober->task.wake();
  }
}

void Monitor::run() {
  while (!stopping_) {
    Result<Handle> handle = address_.connect();
    if (const Status ready = handle.ok() ? runNow(handle->get(), setup_).takeFailure() : handle.takeFailure();
        !ready.ok()) {
      beginOutage(ready.error());
      doze(-1);
      continue;
    }
    if (!pool_.checkAvailable().ok()) {
      log(LogLevel::warn, "the database is back");
      pool_.endOutage();
    }
    // Whoever subscribed just as the last connection failed has missed what came in between.
    feed_.interrupt();
    listen(handle->get());
    feed_.interrupt();
  }
}

void Monitor::listen(PGconn* handle) {
  NoticeReader reader(feed_);
  Task::Clock::time_point pingDue;
  while (!stopping_ && receive(handle, reader).ok()) {
    const std::vector<Prober*> probers = takeProbers();
    if (!probers.empty() || Task::Clock::now() >= pingDue) {
      const bool catchesUp = std::ranges::any_of(probers, &Prober::catchesUp);
      const Status answer = ping(handle, catchesUp ? catchingUp_.c_str() : "SELECT", reader);
      if (!answer.ok() && PQstatus(handle) == CONNECTION_OK) {
        beginOutage(answer.error());
      }
      for (Prober* prober : probers) {
        prober->answer = answer.ok() ? Status() : answer.error();
        prober->task.wake();
      }
      if (!answer.ok()) {
        return;
      }
      pingDue = Task::Clock::now() + timeBetweenPings;
    }

    doze(PQsocket(handle));
  }
}

// The server sends the notifications that it has before it says that it is ready again.
Status Monitor::ping(PGconn* handle, const char* statement, NoticeReader& reader) {
  if (PQsendQuery(handle, statement) == 0) {
    return unavailableError("PostgreSQL: " + lastMessage(handle));
  }
  while (true) {
    if (PQisBusy(handle) == 0) {
      PGresult* result = PQgetResult(handle);
      if (result == nullptr) {
        return receive(handle, reader);
      }
      PQclear(result);
    } else if (pollfd awaited{PQsocket(handle), POLLIN, 0}; poll(&awaited, 1, longestSilence.count()) == 0) {
      return unavailableError("PostgreSQL doesn't answer");
    }
    DECK_CHECK(receive(handle, reader));
  }
}

Result<bool> canListenAt(const Address& address) {
  DECK_TRY(const Handle listener, address.connect());
  DECK_TRY(const bool isPooled, isPooler(listener.get()));
  if (!isPooled) {
    return true;
  }
  const std::string channel = "deck_" + randomHex(8);
  DECK_TRY(const Handle sender, address.connect());
  DECK_CHECK(runNow(listener.get(), "LISTEN " + channel));
  DECK_CHECK(runNow(sender.get(), "NOTIFY " + channel));
  pollfd awaited{PQsocket(listener.get()), POLLIN, 0};
  return poll(&awaited, 1, 1000) > 0;
}

}  // namespace deck::postgres
