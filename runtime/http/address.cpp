#include "runtime/http/address.hpp"

#include <arpa/inet.h>
#include <fmt/core.h>
#include <netdb.h>
#include <netinet/tcp.h>

#include <array>
#include <cerrno>
#include <limits>
#include <memory>
#include <system_error>

namespace deck::http {
namespace {

using Addresses = std::unique_ptr<addrinfo, void (*)(addrinfo*)>;

/// The kernel lowers it to the most that it allows.
constexpr int backlog = std::numeric_limits<std::uint16_t>::max();

Result<Addresses> resolve(const std::string& host, std::uint16_t port) {
  const bool isBracketed = host.starts_with('[') && host.ends_with(']');
  const std::string name = isBracketed ? host.substr(1, host.size() - 2) : host;
  addrinfo hints{};
  hints.ai_socktype = SOCK_STREAM;
  hints.ai_flags = AI_NUMERICSERV;
  addrinfo* found = nullptr;
  if (const int fault = getaddrinfo(name.c_str(), std::to_string(port).c_str(), &hints, &found); fault != 0) {
    return executionError(fmt::format(
        "cannot find the host \"{}\" ({}); use an address of this machine, such as 127.0.0.1 or 0.0.0.0",
        host, gai_strerror(fault)));
  }
  return Addresses(found, freeaddrinfo);
}

void setOption(const Descriptor& socket, int level, int option, int value) {
  setsockopt(socket.number(), level, option, &value, sizeof value);
}

/// Gives 0, or else the system's error number.
int tryListening(const addrinfo& address, Descriptor& socket) {
  socket = Descriptor(::socket(address.ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
  if (!socket) {
    return errno;
  }
  setOption(socket, SOL_SOCKET, SO_REUSEADDR, 1);
  // Accepted sockets inherit it.
  setOption(socket, IPPROTO_TCP, TCP_NODELAY, 1);
  if (address.ai_family == AF_INET6) {
    setOption(socket, IPPROTO_IPV6, IPV6_V6ONLY, 0);
  }
  const bool listens = bind(socket.number(), address.ai_addr, address.ai_addrlen) == 0 &&
                       listen(socket.number(), backlog) == 0;
  return listens ? 0 : errno;
}

bool isForeignAddress(int fault) {
  return fault == EADDRNOTAVAIL || fault == EAFNOSUPPORT;
}

std::string explain(int fault, const std::string& host, std::uint16_t port) {
  if (fault == EADDRINUSE) {
    return fmt::format(
        "port {} on {} is already in use; stop what is using it, or choose another with --port", port, host);
  }
  if (fault == EACCES) {
    return fmt::format("no permission to listen on port {}; choose one from 1024 up with --port", port);
  }
  if (isForeignAddress(fault)) {
    return fmt::format("the host \"{}\" is not an address of this machine; use 127.0.0.1, or 0.0.0.0 for all",
                       host);
  }
  return fmt::format("cannot listen on port {} on {}: {}", port, host,
                     std::generic_category().message(fault));
}

}  // namespace

Result<Descriptor> listenOn(const std::string& host, std::uint16_t port) {
  DECK_TRY(const Addresses addresses, resolve(host, port));
  int fault = EADDRNOTAVAIL;
  for (const int family : {AF_INET, AF_INET6}) {
    for (const addrinfo* address = addresses.get(); address != nullptr; address = address->ai_next) {
      if (address->ai_family == family && isForeignAddress(fault)) {
        Descriptor socket;
        fault = tryListening(*address, socket);
        if (fault == 0) {
          return socket;
        }
      }
    }
  }
  return executionError(explain(fault, host, port));
}

std::uint16_t localPort(const Descriptor& socket) {
  // The port lies at the same place in an IPv4 address.
  sockaddr_in6 address{};
  socklen_t size = sizeof address;
  getsockname(socket.number(), reinterpret_cast<sockaddr*>(&address), &size);
  return ntohs(address.sin6_port);
}

std::string formatAddress(const sockaddr_storage& address) {
  std::array<char, INET6_ADDRSTRLEN> text{};
  getnameinfo(reinterpret_cast<const sockaddr*>(&address), sizeof address, text.data(), text.size(), nullptr,
              0, NI_NUMERICHOST);
  constexpr std::string_view mappedPrefix = "::ffff:";
  const std::string_view written = text.data();
  const bool isMapped = written.starts_with(mappedPrefix) && written.find('.') != std::string_view::npos;
  return std::string(written.substr(isMapped ? mappedPrefix.size() : 0));
}

}  // namespace deck::http
