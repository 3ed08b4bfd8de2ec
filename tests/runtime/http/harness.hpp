#pragma once

#include <doctest/doctest.h>

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <thread>

#include "core/system/descriptor.hpp"
#include "runtime/http/server.hpp"

namespace deck::testing {

using Respond = std::function<void(const Request&, Reply&)>;

/// Answers with the method, the target and the body, with spaces between them.
void echo(const Request& request, Reply& reply);

/// Options whose `idleTime` is short enough to wait for.
ServerOptions impatient();

inline constexpr std::string_view bodyUnreadTarget = "/unread";

/// A running server. It waits for each body, but not under `bodyUnreadTarget`. The body of a refusal is its
/// detail.
class StubServer final : private RequestHandler {
 public:
  /// `prepare` is called before the server runs.
  explicit StubServer(Respond respond = echo, const ServerOptions& options = {},
                      const std::function<void(Server&)>& prepare = {});
  ~StubServer() override;

  std::uint16_t port() const { return server_->port(); }
  void stop() { server_->stop(); }
  /// Waits for run() to return.
  void join() { thread_.join(); }

 private:
  void handle(const Request& request, Reply& reply) override;
  void refuse(const Request& request, const Refusal& refusal, Reply& reply) override;

  Respond respond_;
  std::unique_ptr<Server> server_;
  std::thread thread_;
};

struct WireResponse {
  int status = 0;
  /// By lower-case name.
  std::map<std::string, std::string> headers;
  std::string body;

  /// The status and the body, with a space between them.
  std::string summary() const { return std::to_string(status) + " " + body; }
};

/// A blocking client. It throws where the server keeps it waiting for many seconds.
class WireClient {
 public:
  /// With a small receive buffer, so that it soon holds up a server by not reading.
  explicit WireClient(std::uint16_t port, const char* host = "127.0.0.1");
  virtual ~WireClient() = default;

  /// False where the server no longer takes input.
  bool send(std::string_view bytes);
  void sendGet(std::string_view target);
  void halfClose();
  void close() { socket_.close(); }

  WireResponse readHead();
  /// A head, and as much body as its Content-Length gives.
  WireResponse read();
  std::string readBytes(std::size_t count);
  std::string readChunk();
  /// Everything until the connection ends or is reset.
  std::string readToEnd();
  bool hasInput() const;

  WireResponse ask(std::string_view bytes);
  WireResponse get(std::string_view target);

  int socket() const { return socket_.number(); }
  /// The server's end of the connection, which is in this process too.
  int serverSocket() const;

 private:
  virtual long sendSome(std::string_view bytes);
  virtual long receiveSome(char* into, std::size_t size);
  bool fill();
  std::string readLine();

  Descriptor socket_;
  std::string input_;
};

/// Polls until the condition holds. False where it doesn't within many seconds.
bool eventually(const std::function<bool()>& condition);

/// A POST to `/` with its Content-Length.
std::string postOf(std::string_view body);

inline constexpr std::string_view chunkedPostHead =
    "POST / HTTP/1.1\r\nHost: t\r\nTransfer-Encoding: chunked\r\n\r\n";

}  // namespace deck::testing
