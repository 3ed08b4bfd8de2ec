#pragma once

#include <atomic>
#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "core/system/descriptor.hpp"
#include "runtime/http/event_loop.hpp"
#include "runtime/http/transport.hpp"

namespace deck::http {

struct GiveUpSeat {
  void operator()(std::atomic<std::size_t>* taken) const { --*taken; }
};
/// One of the places that `server.limits.connections` counts.
using Seat = std::unique_ptr<std::atomic<std::size_t>, GiveUpSeat>;

/// A client that has just connected.
struct Client {
  Descriptor socket;
  std::string address;
  std::unique_ptr<Transport> transport;
  /// For a client that is to be turned away, it is one of those for TLS handshakes, or none.
  Seat seat;
  /// It has the process's last descriptor, which the next client is waiting for.
  bool isOnReserve = false;
};

/// A client's socket on its loop, and the output that is on the way to it. Destroying it closes it.
class Channel {
 public:
  Channel(EventLoop& loop, Client client);

  std::string_view address() const { return client_.address; }
  bool isOnReserve() const { return client_.isOnReserve; }
  bool isSecure() const { return client_.transport->isSecure(); }
  void wait(Direction direction, std::shared_ptr<Watcher> watcher);

  Transfer read(std::span<char> into) { return client_.transport->read(into); }
  /// Whether bytes have arrived that nobody has read.
  bool hasInput() const;

  /// Sets the output, which is borrowed until flush() is done with it. `first` isn't empty. The file comes
  /// last, and its part shrinks as it is sent.
  void setOutput(std::string_view first, std::string_view second = {}, FilePart* file = nullptr);
  bool hasOutput() const { return !first_.empty() || (file_ != nullptr && file_->size > 0); }
  /// Writes as much as the socket takes and as is fair to other clients.
  Progress flush();
  /// When the client was last seen to take any output. Ask only after a flush() that wasn't done.
  Clock::time_point lastProgress();

  /// Tells the client that nothing more will come.
  void endOutput() { client_.transport->endOutput(); }
  void giveUpSeat() { client_.seat.reset(); }
  /// Makes the close drop what the kernel still holds, so that the client sees a failure.
  void resetOnClose();
  /// Keeps the kernel from hiding that a client has fallen behind.
  void boundSendBuffer();

 private:
  Transfer writeSome();
  void noteProgress();

  Client client_;
  Watch watch_;
  std::string_view first_;
  std::string_view second_;
  FilePart* file_ = nullptr;
  Clock::time_point progressAt_;
  /// What the kernel held for the client at `progressAt_`.
  int queuedBytes_ = 0;
};

}  // namespace deck::http
