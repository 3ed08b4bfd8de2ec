#pragma once

#include <sys/socket.h>

#include <cstdint>
#include <string>

#include "core/result.hpp"
#include "core/system/descriptor.hpp"

namespace deck::http {

/// A non-blocking socket that listens on the host's first usable address, IPv4 before IPv6.
Result<Descriptor> listenOn(const std::string& host, std::uint16_t port);

std::uint16_t localPort(const Descriptor& socket);

/// The address without its port. An IPv4 client of an IPv6 socket is shown as IPv4.
std::string formatAddress(const sockaddr_storage& address);

}  // namespace deck::http
