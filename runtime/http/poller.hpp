#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <vector>

#include "core/function_ref.hpp"
#include "core/system/descriptor.hpp"
#include "runtime/http/event_loop.hpp"

namespace deck::http {

/// The sockets that one loop waits on. Asio's own wait for readiness costs a system call each time; here a
/// socket stays registered from one request to the next, and Asio waits for the whole set.
class Poller {
 public:
  /// One for each direction, or null.
  using Watchers = std::array<std::shared_ptr<Watcher>, 2>;

  /// Throws std::system_error where the process is out of descriptors.
  Poller();

  /// It can be read while some socket is ready.
  int descriptor() const { return set_.number(); }

  /// Throws std::system_error where the kernel has no room for the socket.
  void wait(int socket, Direction direction, std::shared_ptr<Watcher> watcher);
  /// The same for reading, on a socket that is then forgotten. The kernel keeps it, disarmed, until it is
  /// closed, so each such wait takes one system call and not two.
  void waitOnce(int socket, std::shared_ptr<Watcher> watcher);
  /// Gives the watchers that were still waiting.
  Watchers forget(int socket);
  /// Ends the waits of the sockets that are ready now.
  void poll(FunctionRef<void(Watcher&, Direction)> notify);

 private:
  struct Entry {
    Watchers watchers;
    /// What the kernel reports for it.
    std::uint32_t events = 0;
    /// The kernel still has it, unless it has been closed since.
    bool isDisarmed = false;
  };

  void add(int socket, Direction direction, std::shared_ptr<Watcher> watcher, std::uint32_t flags);
  bool setEvents(int socket, std::uint32_t events);

  Descriptor set_;
  /// By the socket's number.
  std::vector<Entry> entries_;
};

}  // namespace deck::http
