#pragma once

#include <atomic>
#include <memory>
#include <string>

#include "core/tasks/event_stream.hpp"
#include "core/values/value.hpp"

namespace deck {

/// A stream that a test keeps open.
class OpenStream {
 public:
  explicit OpenStream(std::shared_ptr<EventStream> stream);
  OpenStream(const OpenStream&) = delete;
  OpenStream& operator=(const OpenStream&) = delete;

  /// Reads what has been published.
  void receive();
  /// The array of each `{event, data}` that has been received since the last call.
  Value takeEvents(Arena& arena);
  bool hasEnded() const { return stream_ == nullptr; }

 private:
  std::atomic<bool> hasNews_ = false;
  std::string received_;
  std::shared_ptr<EventStream> stream_;
};

}  // namespace deck
