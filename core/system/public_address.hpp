#pragma once

#include <cstdint>
#include <span>

namespace deck {

/// Whether these 4 or 16 bytes are the address of a host on the public Internet: not of this machine, a
/// private network, a link, a cloud's metadata service or a reserved range. One that holds an IPv4 address
/// counts as that.
bool isPublicAddress(std::span<const std::uint8_t> bytes);

}  // namespace deck
