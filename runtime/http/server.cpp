#include "runtime/http/server.hpp"

#include <fmt/core.h>
#include <sys/resource.h>

#include <algorithm>
#include <csignal>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

#include "core/system/log.hpp"
#include "runtime/http/address.hpp"
#include "runtime/http/connection.hpp"
#include "runtime/http/listener.hpp"
#include "runtime/http/tls_transport.hpp"
#include "runtime/http/worker.hpp"

namespace deck {
namespace {

constexpr std::size_t mostTlsRefusals = 8;

void raiseDescriptorLimit() {
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
    limit.rlim_cur = limit.rlim_max;
    setrlimit(RLIMIT_NOFILE, &limit);
  }
}

}  // namespace

/// The workers, and the listener that deals clients to them from the first one's loop.
class Server::Parts {
 public:
  Parts(const ServerOptions& options, Descriptor socket, std::optional<http::TlsContext> tls)
      : port_(http::localPort(socket)), seats_(options.limits.connections), tls_(std::move(tls)) {
    for (unsigned count = 0; count < std::max(options.threads, 1U); ++count) {
      workers_.push_back(std::make_unique<http::Worker>(options.limits));
    }
    listener_ = std::make_shared<http::Listener>(firstLoop(), std::move(socket),
                                                 [this](http::Client client) { deal(std::move(client)); });
  }

  std::uint16_t port() const { return port_; }
  http::EventLoop& firstLoop() { return workers_.front()->loop(); }

  void run(RequestHandler& handler) {
    const std::vector<std::jthread> threads = startOtherWorkers(handler);
    running_ = threads.size() + 1;
    listener_->start();
    workers_.front()->run(handler);
  }

  void stop() {
    firstLoop().post([this] {
      listener_->stop();
      for (const std::unique_ptr<http::Worker>& worker : workers_) {
        worker->loop().post([&worker] { worker->stop(); });
      }
    });
  }

 private:
  std::vector<std::jthread> startOtherWorkers(RequestHandler& handler) {
    std::vector<std::jthread> threads;
    try {
      for (std::size_t index = 1; index < workers_.size(); ++index) {
        threads.emplace_back([&worker = *workers_[index], &handler] { worker.run(handler); });
      }
    } catch (const std::system_error& failure) {
      log(LogLevel::warn, fmt::format("serving on {} of {} threads: {}", threads.size() + 1, workers_.size(),
                                      failure.what()));
    }
    return threads;
  }

  void deal(http::Client client) {
    std::optional<Refusal> refusal;
    if (client.isOnReserve) {
      refusal = {503, "the server has run out of file descriptors"};
    } else if (seatsTaken_ >= seats_) {
      refusal = {503, fmt::format("the server is at server.limits.connections ({} connections)", seats_)};
    } else {
      ++seatsTaken_;
      client.seat.reset(&seatsTaken_);
    }
    // Under TLS a refusal takes a handshake, which a client can drag out. So only a few get one.
    if (refusal && tls_) {
      if (refusalsUnderWay_ >= mostTlsRefusals) {
        return;
      }
      ++refusalsUnderWay_;
      client.seat.reset(&refusalsUnderWay_);
    }
    const int socket = client.socket.number();
    client.transport = tls_ ? tls_->makeTransport(socket) : http::makePlainTransport(socket);

    http::Worker& worker = *workers_[dealt_++ % running_];
    // A step has to be copyable, which a client isn't.
    worker.loop().post([&worker, refusal, shared = std::make_shared<http::Client>(std::move(client))] {
      http::serveClient(worker, std::move(*shared), refusal);
    });
  }

  const std::uint16_t port_;
  const std::size_t seats_;
  const std::optional<http::TlsContext> tls_;
  std::atomic<std::size_t> seatsTaken_ = 0;
  std::atomic<std::size_t> refusalsUnderWay_ = 0;
  std::vector<std::unique_ptr<http::Worker>> workers_;
  std::shared_ptr<http::Listener> listener_;
  std::size_t running_ = 1;
  std::size_t dealt_ = 0;
};

Result<std::unique_ptr<Server>> Server::listen(const ServerOptions& options) {
  raiseDescriptorLimit();
  std::signal(SIGPIPE, SIG_IGN);
  std::optional<http::TlsContext> tls;
  if (options.tls) {
    DECK_TRY(tls, http::TlsContext::load(*options.tls));
  }
  DECK_TRY(Descriptor socket, http::listenOn(options.host, options.port));
  try {
    return std::unique_ptr<Server>(
        new Server(std::make_unique<Parts>(options, std::move(socket), std::move(tls))));
  } catch (const std::runtime_error& failure) {
    return executionError(
        fmt::format("cannot set up {} threads; lower server.threads or raise ulimit -n ({})", options.threads,
                    failure.what()));
  }
}

Server::Server(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}
Server::~Server() = default;

std::uint16_t Server::port() const {
  return parts_->port();
}

void Server::stopOnSignals() {
  for (const int signal : {SIGTERM, SIGINT}) {
    parts_->firstLoop().onSignal(signal, [this] { stop(); });
  }
}

void Server::onHangUp(std::function<void()> action) {
  parts_->firstLoop().onSignal(SIGHUP, std::move(action));
}

void Server::run(RequestHandler& handler) {
  parts_->run(handler);
}

void Server::stop() {
  parts_->stop();
}

}  // namespace deck
