#include "core/tasks/memory.hpp"

#include <fmt/core.h>
#include <malloc.h>

#include <algorithm>
#include <atomic>

#include "core/tasks/task.hpp"

namespace deck {
namespace {

/// `server.limits.connections` bounds how many there are of these.
constexpr std::size_t tinyBytes = std::size_t{16} << 10;
constexpr std::size_t smallBytes = std::size_t{256} << 10;

std::atomic<std::size_t> claimed = 0;

std::size_t ceilingFor(std::size_t bytes, std::size_t total) {
  return bytes <= smallBytes ? total : total - total / 8;
}

}  // namespace

Error requestMemoryError(std::size_t limit) {
  return limitError(
      fmt::format("the request needs more than server.limits.requestMemoryBytes ({} bytes)", limit));
}

Error totalMemoryError(std::size_t limit) {
  return limitError(
      fmt::format("the requests under way need more than server.limits.totalMemoryBytes ({} bytes)", limit));
}

std::size_t claimedMemory() {
  return claimed;
}

bool isClaimable(std::size_t bytes, std::size_t total) {
  return bytes <= tinyBytes || claimed + bytes <= ceilingFor(bytes, total);
}

bool tryRaiseClaim(std::size_t& held, std::size_t bytes, std::size_t total) {
  if (bytes <= std::max(held, tinyBytes) || total == MemoryLimits::none) {
    return true;
  }
  const std::size_t more = bytes - held;
  std::size_t before = claimed;
  do {
    if (before + more > ceilingFor(bytes, total)) {
      return false;
    }
  } while (!claimed.compare_exchange_weak(before, before + more));
  held = bytes;
  return true;
}

void raiseClaim(std::size_t& held, std::size_t bytes) {
  if (bytes <= tinyBytes) {
    return;
  }
  const std::size_t total = Task::current().memoryLimits().total;
  if (!tryRaiseClaim(held, bytes, total)) {
    throw Abort(totalMemoryError(total));
  }
}

void releaseClaim(std::size_t& held) {
  claimed -= std::exchange(held, 0);
}

void TextMeter::check(std::size_t size) {
  Task& task = Task::current();
  const std::size_t limit = task.memoryLimits().each;
  if (size > limit) {
    throw Abort(requestMemoryError(limit));
  }
  claim_.raiseTo(size);
  uncheckedUpTo_ = std::min(size + pieceBytes, limit);
  task.checkpoint();
}

void keepSomeFreeMemory() {
#ifdef __GLIBC__
  // Setting either ends the tuning that glibc does by itself, so both are set.
  mallopt(M_MMAP_THRESHOLD, 4 << 20);
  mallopt(M_TRIM_THRESHOLD, 8 << 20);
#endif
}

}  // namespace deck
