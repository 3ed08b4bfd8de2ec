#pragma once

#include <atomic>
#include <memory>

#include "core/tasks/event_stream.hpp"
#include "core/values/value.hpp"

namespace deck {

/// A stream that a test keeps open.
class OpenStream {
 public:
  explicit OpenStream(std::shared_ptr<EventStream> stream);
  OpenStream(const OpenStream&) = delete;
  OpenStream& operator=(const OpenStream&) = delete;

  /// The array of each `{event, data}` that has been published since the last call.
  Value takeEvents(Arena& arena);
  bool hasEnded() const { return stream_ == nullptr; }

 private:
  std::atomic<bool> hasNews_ = false;
  std::shared_ptr<EventStream> stream_;
};

}  // namespace deck
