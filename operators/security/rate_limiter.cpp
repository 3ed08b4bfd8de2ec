#include "operators/security/rate_limiter.hpp"

#include <algorithm>

#include "operators/security/sodium.hpp"

namespace deck {

RateLimiter::RateLimiter() {
  initializeSodium();
  crypto_shorthash_keygen(salt_.data());
}

std::optional<RateLimiter::Clock::duration> RateLimiter::use(std::string_view key, std::int64_t limit,
                                                             Clock::duration window, Clock::time_point now) {
  constexpr std::size_t bucketCount = 16'384;
  std::uint64_t hash = 0;
  crypto_shorthash(reinterpret_cast<unsigned char*>(&hash),
                   reinterpret_cast<const unsigned char*>(key.data()), key.size(), salt_.data());

  const std::lock_guard lock(mutex_);
  buckets_.resize(bucketCount);
  Bucket& bucket = buckets_[hash % bucketCount];
  auto* counter = std::ranges::find(bucket, hash, &Counter::key);
  if (counter == bucket.end()) {
    counter = std::ranges::min_element(bucket, {}, [&](const Counter& other) {
      return std::pair(other.windowEnd <= now ? -1 : other.share, other.uses);
    });
  }
  if (counter->key != hash || counter->windowEnd <= now) {
    *counter = {hash, now + window};
  }
  counter->uses += counter->uses < UINT32_MAX ? 1 : 0;
  counter->share = std::min(
      1.0F, static_cast<float>(counter->uses) / static_cast<float>(std::max<std::int64_t>(limit, 1)));
  return counter->uses > limit ? std::optional(counter->windowEnd - now) : std::nullopt;
}

}  // namespace deck
