#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "runtime/executor/message.hpp"

namespace deck {

// Who sent a request and where to, going by the connection or by what so many trusted proxies say.

/// Without a port.
std::string clientAddress(const Request& request, std::size_t trustedProxies);

struct Destination {
  std::string_view scheme;
  /// With its port, where the client has named one.
  std::string_view host;
};

/// `authority` is that of the request's target, if it has one.
Destination destinationOf(const Request& request, std::string_view authority, std::size_t trustedProxies);

/// The path that a proxy serves Deck under, such as `/api`. Nothing where it names none, or no plain one.
std::string_view forwardedPrefix(const Request& request, std::size_t trustedProxies);

}  // namespace deck
