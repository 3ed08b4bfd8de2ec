#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "core/system/descriptor.hpp"
#include "runtime/http/channel.hpp"
#include "runtime/http/event_loop.hpp"

namespace deck::http {

/// Accepts clients on one loop. It holds a descriptor in reserve, so that a client still gets an answer
/// when the process has run out of them.
class Listener final : public Watcher, public std::enable_shared_from_this<Listener> {
 public:
  /// Gets a client with its socket and address. One that `isOnReserve` must be turned away.
  using OnClient = std::function<void(Client client)>;

  Listener(EventLoop& loop, Descriptor socket, OnClient onClient);

  void start();
  /// Accepts the clients that are already waiting, and frees the port.
  void stop();

 private:
  enum class Outcome { accepted, nobodyWaits, outOfResources };

  void onReady(Direction direction) override;
  Outcome acceptUpTo(int most);
  Outcome acceptOne();
  void pause();

  Descriptor socket_;
  Descriptor reserve_;
  std::optional<Watch> watch_;
  Timer retry_;
  OnClient onClient_;
  Clock::time_point nextWarning_;
};

}  // namespace deck::http
