#include "core/system/random.hpp"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdint>
#include <system_error>

#include "core/time/time.hpp"

namespace deck {
namespace {

std::uint64_t randomWord() {
  thread_local std::array<std::uint64_t, 32> pool;
  thread_local std::size_t left = 0;
  if (left == 0) {
    if (getentropy(pool.data(), sizeof pool) != 0) {
      throw std::system_error(errno, std::generic_category(), "no source of random numbers");
    }
    left = pool.size();
  }
  return pool[--left];
}

void appendHex(std::string& out, std::uint64_t number, int digits) {
  for (int shift = (digits - 1) * 4; shift >= 0; shift -= 4) {
    out += "0123456789abcdef"[(number >> shift) & 0xF];
  }
}

/// The time in milliseconds, followed by a 12-bit counter.
std::uint64_t nextStamp() {
  static std::atomic<std::uint64_t> last = 0;
  const auto now = static_cast<std::uint64_t>(currentInstant().time_since_epoch().count()) << 12;
  std::uint64_t previous = last.load();
  while (!last.compare_exchange_weak(previous, std::max(now, previous + 1))) {
  }
  return std::max(now, previous + 1);
}

}  // namespace

std::string randomHex(std::size_t bytes) {
  std::string hex;
  while (hex.size() < bytes * 2) {
    appendHex(hex, randomWord(), 16);
  }
  hex.resize(bytes * 2);
  return hex;
}

std::string newUuid() {
  const std::uint64_t stamp = nextStamp();
  const std::uint64_t variantAndNoise = (randomWord() >> 2) | (std::uint64_t{1} << 63);
  std::string uuid;
  uuid.reserve(36);
  appendHex(uuid, stamp >> 28, 8);
  uuid += '-';
  appendHex(uuid, stamp >> 12, 4);
  uuid += "-7";
  appendHex(uuid, stamp, 3);
  uuid += '-';
  appendHex(uuid, variantAndNoise >> 48, 4);
  uuid += '-';
  appendHex(uuid, variantAndNoise, 12);
  return uuid;
}

}  // namespace deck
