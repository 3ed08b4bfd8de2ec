#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "core/result.hpp"
#include "runtime/executor/limits.hpp"
#include "runtime/executor/message.hpp"
#include "runtime/http/tls_files.hpp"

namespace deck {

struct ServerOptions {
  /// An IPv4 or IPv6 address, or a name.
  std::string host = "127.0.0.1";
  /// 0 picks a free one.
  std::uint16_t port = 0;
  unsigned threads = 1;
  Limits limits;
  std::optional<TlsFiles> tls;
};

/// Serves HTTP/1.1 and 1.0, with one event loop for each thread.
class Server {
 public:
  /// Binds the port; clients wait until run(). It also raises the process's limit on descriptors and
  /// ignores SIGPIPE. An error's message is one line that says what to do.
  static Result<std::unique_ptr<Server>> listen(const ServerOptions& options);
  ~Server();

  std::uint16_t port() const;

  /// Makes SIGTERM and SIGINT call stop(). Call it before run().
  void stopOnSignals();
  /// Makes SIGHUP call `action` on the first loop, outside any task. Call it before run().
  void onHangUp(std::function<void()> action);

  /// Serves until stop() has taken effect. The calling thread is the first loop. Call it once.
  void run(RequestHandler& handler);
  /// Stops accepting, closes idle connections, ends streams and finishes the requests under way.
  /// Any thread may call it, at any time, and it doesn't wait.
  void stop();

 private:
  class Parts;
  explicit Server(std::unique_ptr<Parts> parts);

  std::unique_ptr<Parts> parts_;
};

}  // namespace deck
