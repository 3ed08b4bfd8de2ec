#include "tests/runtime/http/harness.hpp"

#include <fmt/core.h>
#include <netdb.h>
#include <poll.h>
#include <sys/socket.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <stdexcept>

#include "core/text/text.hpp"
#include "tests/support/json.hpp"

namespace deck::testing {
namespace {

constexpr std::chrono::seconds patience(20);

}  // namespace

void echo(const Request& request, Reply& reply) {
  reply.contentType = "text/plain";
  reply.body = fmt::format("{} {} {}", request.method, request.target, request.body);
}

ServerOptions impatient() {
  ServerOptions options;
  options.limits.idleTime = std::chrono::milliseconds(250);
  return options;
}

StubServer::StubServer(Respond respond, const ServerOptions& options,
                       const std::function<void(Server&)>& prepare)
    : respond_(std::move(respond)), server_(must(Server::listen(options))) {
  if (prepare) {
    prepare(*server_);
  }
  thread_ = std::thread([this] { server_->run(*this); });
}

StubServer::~StubServer() {
  if (thread_.joinable()) {
    stop();
    join();
  }
}

void StubServer::handle(const Request& request, Reply& reply) {
  Request whole = request;
  if (request.arriving != nullptr && !request.target.starts_with(bodyUnreadTarget)) {
    if (const std::optional<Refusal> refusal = request.arriving->receive()) {
      refuse(request, *refusal, reply);
      return;
    }
    whole.body = request.arriving->bytes();
  }
  respond_(whole, reply);
}

void StubServer::refuse(const Request& request, const Refusal& refusal, Reply& reply) {
  reply.status = refusal.status;
  reply.headers.push_back({"X-Target", std::string(request.target.substr(0, 100))});
  reply.body = refusal.detail;
}

WireClient::WireClient(std::uint16_t port, const char* host) {
  addrinfo hints{};
  hints.ai_flags = AI_NUMERICHOST;
  addrinfo* address = nullptr;
  if (getaddrinfo(host, std::to_string(port).c_str(), &hints, &address) != 0) {
    throw std::invalid_argument(host);
  }
  socket_ = Descriptor(::socket(address->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0));
  const timeval timeout{patience.count(), 0};
  const int bufferBytes = 64 << 10;
  setsockopt(socket(), SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof timeout);
  setsockopt(socket(), SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof timeout);
  setsockopt(socket(), SOL_SOCKET, SO_RCVBUF, &bufferBytes, sizeof bufferBytes);
  const int result = connect(socket(), address->ai_addr, address->ai_addrlen);
  freeaddrinfo(address);
  if (result != 0) {
    throw std::runtime_error("cannot connect");
  }
}

long WireClient::sendSome(std::string_view bytes) {
  return ::send(socket(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
}

long WireClient::receiveSome(char* into, std::size_t size) {
  return recv(socket(), into, size, 0);
}

bool WireClient::send(std::string_view bytes) {
  while (!bytes.empty()) {
    const long sent = sendSome(bytes);
    if (sent <= 0) {
      return false;
    }
    bytes.remove_prefix(static_cast<std::size_t>(sent));
  }
  return true;
}

void WireClient::sendGet(std::string_view target) {
  send(fmt::format("GET {} HTTP/1.1\r\nHost: t\r\n\r\n", target));
}

void WireClient::halfClose() {
  shutdown(socket(), SHUT_WR);
}

bool WireClient::fill() {
  std::array<char, 16384> buffer{};
  const long received = receiveSome(buffer.data(), buffer.size());
  if (received < 0 && errno == EAGAIN) {
    throw std::runtime_error("the server is silent");
  }
  input_.append(buffer.data(), static_cast<std::size_t>(std::max(received, 0L)));
  return received > 0;
}

std::string WireClient::readBytes(std::size_t count) {
  while (input_.size() < count) {
    if (!fill()) {
      throw std::runtime_error("the connection ended early");
    }
  }
  std::string bytes = input_.substr(0, count);
  input_.erase(0, count);
  return bytes;
}

std::string WireClient::readLine() {
  std::string line;
  while (!line.ends_with("\r\n")) {
    line += readBytes(1);
  }
  return line.substr(0, line.size() - 2);
}

WireResponse WireClient::readHead() {
  const std::string statusLine = readLine();
  if (!statusLine.starts_with("HTTP/1.1 ")) {
    throw std::runtime_error("not a status line: " + statusLine);
  }
  WireResponse response;
  response.status = std::stoi(statusLine.substr(9, 3));
  for (std::string line = readLine(); !line.empty(); line = readLine()) {
    std::string_view rest = line;
    std::string& value = response.headers[asciiLower(takeUntil(rest, ':'))];
    value.append(value.empty() ? "" : ", ").append(trimAscii(rest));
  }
  return response;
}

WireResponse WireClient::read() {
  WireResponse response = readHead();
  if (response.headers.contains("content-length")) {
    response.body = readBytes(std::stoul(response.headers["content-length"]));
  }
  return response;
}

std::string WireClient::readChunk() {
  std::string data = readBytes(std::stoul(readLine(), nullptr, 16));
  if (!readLine().empty()) {
    throw std::runtime_error("a chunk is longer than it says");
  }
  return data;
}

std::string WireClient::readToEnd() {
  while (fill()) {
  }
  return readBytes(input_.size());
}

bool WireClient::hasInput() const {
  pollfd watched{socket(), POLLIN, 0};
  return !input_.empty() || poll(&watched, 1, 0) > 0;
}

WireResponse WireClient::ask(std::string_view bytes) {
  send(bytes);
  return read();
}

WireResponse WireClient::get(std::string_view target) {
  sendGet(target);
  return read();
}

int WireClient::serverSocket() const {
  sockaddr_storage own{};
  socklen_t size = sizeof own;
  getsockname(socket(), reinterpret_cast<sockaddr*>(&own), &size);
  for (int candidate = 0; candidate < 1024; ++candidate) {
    sockaddr_storage peer{};
    if (getpeername(candidate, reinterpret_cast<sockaddr*>(&peer), &size) == 0 &&
        std::memcmp(&own, &peer, sizeof own) == 0) {
      return candidate;
    }
    size = sizeof peer;
  }
  return -1;
}

bool eventually(const std::function<bool()>& condition) {
  const auto end = std::chrono::steady_clock::now() + patience;
  while (!condition()) {
    if (std::chrono::steady_clock::now() > end) {
      return false;
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  return true;
}

std::string postOf(std::string_view body) {
  return fmt::format("POST / HTTP/1.1\r\nHost: t\r\nContent-Length: {}\r\n\r\n{}", body.size(), body);
}

}  // namespace deck::testing
