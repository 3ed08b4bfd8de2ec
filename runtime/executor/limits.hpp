#pragma once

#include <chrono>
#include <cstddef>

namespace deck {

/// `server.limits`, with its defaults.
struct Limits {
  std::size_t bodyBytes = std::size_t{8} << 20;
  std::size_t headerBytes = std::size_t{32} << 10;
  std::size_t jsonDepth = 128;
  std::chrono::milliseconds requestTime = std::chrono::seconds(30);
  std::size_t requestMemoryBytes = std::size_t{256} << 20;
  /// Its default depends on the machine, so the loader sets it.
  std::size_t totalMemoryBytes = 0;
  /// How long a connection may be silent, and the most that one request may take to arrive.
  std::chrono::milliseconds idleTime = std::chrono::seconds(60);
  std::size_t connections = 20'000;
  std::size_t maxLimit = 10'000;
};

}  // namespace deck
