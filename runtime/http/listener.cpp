#include "runtime/http/listener.hpp"

#include <fcntl.h>
#include <sys/socket.h>

#include <cerrno>
#include <utility>

#include "core/system/log.hpp"
#include "runtime/http/address.hpp"

namespace deck::http {
namespace {

constexpr int mostAcceptedInOneTurn = 64;
constexpr std::chrono::milliseconds retryDelay(10);
constexpr std::chrono::minutes warningPeriod(1);

Descriptor openReserve() {
  return Descriptor(open("/", O_PATH | O_CLOEXEC));
}

/// Gives 0, or else the system's error number.
int acceptClient(const Descriptor& listening, Client& client) {
  sockaddr_storage address{};
  socklen_t size = sizeof address;
  const int socket =
      accept4(listening.number(), reinterpret_cast<sockaddr*>(&address), &size, SOCK_NONBLOCK | SOCK_CLOEXEC);
  if (socket < 0) {
    return errno;
  }
  client.socket = Descriptor(socket);
  client.address = formatAddress(address);
  return 0;
}

}  // namespace

Listener::Listener(EventLoop& loop, Descriptor socket, OnClient onClient)
    : socket_(std::move(socket)),
      reserve_(openReserve()),
      watch_(std::in_place, loop, socket_.number()),
      retry_(loop),
      onClient_(std::move(onClient)) {}

void Listener::start() {
  if (watch_) {
    watch_->wait(Direction::read, shared_from_this());
  }
}

void Listener::stop() {
  if (watch_) {
    watch_.reset();
    retry_.cancel();
    acceptUpTo(SOMAXCONN);
    socket_.close();
  }
}

void Listener::onReady(Direction /*direction*/) {
  if (!watch_) {
    return;
  }
  if (acceptUpTo(mostAcceptedInOneTurn) == Outcome::outOfResources) {
    pause();
  } else {
    start();
  }
}

Listener::Outcome Listener::acceptUpTo(int most) {
  Outcome outcome = Outcome::accepted;
  try {
    for (int count = 0; count < most && outcome == Outcome::accepted; ++count) {
      outcome = acceptOne();
    }
  } catch (const std::bad_alloc&) {
    return Outcome::outOfResources;
  }
  return outcome;
}

Listener::Outcome Listener::acceptOne() {
  if (!reserve_) {
    reserve_ = openReserve();
  }
  // Otherwise a client could take the descriptor that is about to come free, and keep it.
  if (!reserve_) {
    return Outcome::outOfResources;
  }
  Client client;
  int fault = acceptClient(socket_, client);
  client.isOnReserve = fault == EMFILE || fault == ENFILE;
  if (client.isOnReserve) {
    reserve_.close();
    fault = acceptClient(socket_, client);
  }
  if (fault == 0) {
    onClient_(std::move(client));
    return Outcome::accepted;
  }
  const bool isPassing = fault == EAGAIN || fault == EINTR || fault == ECONNABORTED;
  return isPassing ? Outcome::nobodyWaits : Outcome::outOfResources;
}

/// The socket stays readable while clients wait, so waiting on it would spin.
void Listener::pause() {
  retry_.start(retryDelay, [this] { start(); });
  if (Clock::now() >= nextWarning_) {
    nextWarning_ = Clock::now() + warningPeriod;
    log(LogLevel::warn, "out of file descriptors or memory, so new connections wait; see ulimit -n");
  }
}

}  // namespace deck::http
