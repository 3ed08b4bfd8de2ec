#pragma once

#include <cstddef>
#include <limits>
#include <utility>

#include "core/error.hpp"

namespace deck {

/// What a task that serves a request may hold.
struct MemoryLimits {
  static constexpr std::size_t none = std::numeric_limits<std::size_t>::max() / 4;

  /// Of one text that it writes.
  std::size_t each = none;
  /// Of the claims of all requests in the process together. Without one, the task claims nothing.
  std::size_t total = none;
};

Error requestMemoryError(std::size_t limit);
Error totalMemoryError(std::size_t limit);

/// The sum of all claims in the process.
std::size_t claimedMemory();

/// Whether a new claim of that size would be granted now. Large claims leave an eighth of the total to small
/// ones, and tiny ones are neither counted nor refused.
bool isClaimable(std::size_t bytes, std::size_t total);

/// The total for bodies that are arriving, which leave a sixteenth to the requests that are running.
inline std::size_t totalForBodies(std::size_t total) {
  return total == MemoryLimits::none ? total : total - total / 16;
}

// For a holder that keeps the size of its claim in `held`. Any thread may call them.

/// False, with nothing changed, where there is no room.
[[nodiscard]] bool tryRaiseClaim(std::size_t& held, std::size_t bytes, std::size_t total);
/// Within the current task's total, or it throws Abort.
void raiseClaim(std::size_t& held, std::size_t bytes);
void releaseClaim(std::size_t& held);

/// Counts one buffer among the memory of all requests, for as long as it lives.
class MemoryClaim {
 public:
  MemoryClaim() = default;
  MemoryClaim(MemoryClaim&& other) noexcept : held_(std::exchange(other.held_, 0)) {}
  MemoryClaim& operator=(MemoryClaim&& other) noexcept {
    std::swap(held_, other.held_);
    return *this;
  }
  ~MemoryClaim() { release(); }

  void raiseTo(std::size_t bytes) { raiseClaim(held_, bytes); }
  [[nodiscard]] bool tryRaiseTo(std::size_t bytes, std::size_t total) {
    return tryRaiseClaim(held_, bytes, total);
  }
  void release() {
    if (held_ > 0) {
      releaseClaim(held_);
    }
  }

 private:
  std::size_t held_ = 0;
};

/// Follows a text that grows outside any arena. It keeps the text within the task's limits, and is a
/// checkpoint every so many bytes.
class TextMeter {
 public:
  /// Append about this much at most between two counts.
  static constexpr std::size_t pieceBytes = std::size_t{16} << 10;

  /// Throws Abort past a limit.
  void count(std::size_t size) {
    if (size > uncheckedUpTo_) {
      check(size);
    }
  }

  /// For whoever keeps the text.
  MemoryClaim takeClaim() { return std::move(claim_); }

 private:
  void check(std::size_t size);

  MemoryClaim claim_;
  std::size_t uncheckedUpTo_ = pieceBytes;
};

/// Has malloc keep a few megabytes that are free. By default it gives back all past 128 KiB, which the next
/// batch of writes has to fault in again.
void keepSomeFreeMemory();

}  // namespace deck
