#pragma once

#include <array>
#include <chrono>
#include <cstdint>
#include <mutex>
#include <optional>
#include <string_view>
#include <vector>

namespace deck {

/// Counts uses of keys in windows, in a table of a fixed size. Any thread may use it.
///
/// A key's window opens with its first use. Where the table is full, the key that is furthest from its limit
/// is forgotten, so a flood of new keys doesn't free one that is being held back.
class RateLimiter {
 public:
  using Clock = std::chrono::steady_clock;

  RateLimiter();

  /// Counts one use. Where it is one too many, gives the time until the window ends.
  std::optional<Clock::duration> use(std::string_view key, std::int64_t limit, Clock::duration window,
                                     Clock::time_point now);

 private:
  struct Counter {
    std::uint64_t key = 0;
    Clock::time_point windowEnd;
    std::uint32_t uses = 0;
    /// How much of its limit is used, from 0 to 1.
    float share = 0;
  };
  using Bucket = std::array<Counter, 8>;

  /// Keeps clients from choosing keys that share a bucket.
  std::array<unsigned char, 16> salt_{};
  std::mutex mutex_;
  /// Empty until the first use.
  std::vector<Bucket> buckets_;
};

}  // namespace deck
