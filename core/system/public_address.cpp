#include "core/system/public_address.hpp"

#include <algorithm>
#include <array>

namespace deck {
namespace {

using Bytes = std::span<const std::uint8_t>;

struct Range {
  std::array<std::uint8_t, 16> start;
  std::size_t bits;

  bool holds(Bytes address) const {
    for (std::size_t bit = 0; bit < bits; ++bit) {
      if (((address[bit / 8] ^ start.at(bit / 8)) & (0x80 >> (bit % 8))) != 0) {
        return false;
      }
    }
    return true;
  }
};

constexpr Range specialIpv4[] = {
    {{0}, 8},                  // This network
    {{10}, 8},                 // Private
    {{100, 64}, 10},           // Carriers' NAT
    {{127}, 8},                // Loopback
    {{168, 63, 129, 16}, 32},  // Azure's platform
    {{169, 254}, 16},          // Link-local, with most clouds' metadata
    {{172, 16}, 12},           // Private
    {{192, 0, 0}, 24},         // Protocol assignments
    {{192, 0, 2}, 24},         // Documentation
    {{192, 88, 99}, 24},       // 6to4 relays
    {{192, 168}, 16},          // Private
    {{198, 18}, 15},           // Benchmarks
    {{198, 51, 100}, 24},      // Documentation
    {{203, 0, 113}, 24},       // Documentation
    {{224}, 3},                // Multicast, reserved and broadcast
};

constexpr Range globalIpv6{{0x20}, 3};
constexpr Range specialIpv6[] = {
    {{0x20, 0x01}, 23},              // Protocol assignments, with Teredo
    {{0x20, 0x01, 0x0D, 0xB8}, 32},  // Documentation
    {{0x3F, 0xFF}, 20},              // Documentation
};

/// In each, an IPv4 address follows the prefix.
constexpr Range wrappersOfIpv4[] = {
    {{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xFF, 0xFF}, 96},  // Mapped
    {{0, 0x64, 0xFF, 0x9B}, 96},                       // NAT64
    {{0x20, 0x02}, 16},                                // 6to4
};

/// A tunnel that leads to the IPv4 address in the last four bytes.
bool isIsatap(Bytes address) {
  return (address[8] & 0xFC) == 0 && address[9] == 0 && address[10] == 0x5E && address[11] == 0xFE;
}

}  // namespace

bool isPublicAddress(Bytes bytes) {
  const auto holds = [&](const Range& range) { return range.holds(bytes); };
  if (bytes.size() != 16) {
    return bytes.size() == 4 && std::ranges::none_of(specialIpv4, holds);
  }
  for (const Range& wrapper : wrappersOfIpv4) {
    if (holds(wrapper)) {
      return isPublicAddress(bytes.subspan(wrapper.bits / 8, 4));
    }
  }
  return holds(globalIpv6) && std::ranges::none_of(specialIpv6, holds) &&
         (!isIsatap(bytes) || isPublicAddress(bytes.last(4)));
}

}  // namespace deck
