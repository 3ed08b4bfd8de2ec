#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>

#include "core/system/descriptor.hpp"

namespace deck {

/// Lets one task wait for news, or for some time, whichever comes first.
class Doorbell {
 public:
  /// A bit for each thing that there may be news of.
  using Topics = std::uint64_t;

  /// Without a descriptor to spare, each wait takes its full time.
  Doorbell();

  /// Any thread may call it.
  void ring(Topics topics = 0);
  /// Returns at once where it has rung since the last wait, and gives what that was about.
  Topics wait(std::chrono::milliseconds longest);

 private:
  Descriptor event_;
  std::atomic<bool> hasRung_ = false;
  std::atomic<Topics> topics_ = 0;
};

}  // namespace deck
