#pragma once

#include <functional>
#include <string>

#include "core/tasks/memory.hpp"

namespace deck {

/// The source of a Server-Sent Events response. An idle one holds no task. Destroying it ends it.
class EventStream {
 public:
  virtual ~EventStream() = default;

  /// Call it once. `notify` is then called whenever read() has something new to do, at once if it has
  /// already. It comes from any thread, must not block, and stops before the destructor returns.
  virtual void start(std::function<void()> notify) = 0;

  /// Appends a bounded batch of whole events, perhaps none, and notifies again if more are waiting.
  /// Call it on a task, one call at a time, and only when the last batch has been sent: a stream that
  /// isn't read falls behind. False where it has ended. Never throws. `meter` follows `out`.
  virtual bool read(std::string& out, TextMeter& meter) = 0;

  /// Whether its client's right to it has run out, so that read() would end it. Nobody is notified of that.
  virtual bool hasLapsed() const = 0;

  /// Whether it has fallen too far behind, so that the client is to be cut off even in the middle of
  /// a write. `notify` is called when this turns true. Any thread may ask.
  virtual bool overflowed() const = 0;
};

}  // namespace deck
