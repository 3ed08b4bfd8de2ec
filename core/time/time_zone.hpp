#pragma once

#include "core/result.hpp"
#include "core/time/time.hpp"
#include "core/values/value.hpp"

namespace date {
class time_zone;
}

namespace deck {

/// One of the system's IANA zones; UTC by default. A wall-clock time is counted as if it were UTC.
class TimeZone {
 public:
  /// UTC for missing, null and "". An unknown name is a validation error.
  static Result<TimeZone> named(Value name);

  Instant wallClockAt(Instant instant) const;
  /// Such as `CEST`.
  std::string abbreviationAt(Instant instant) const;
  /// Of a time that the clocks show twice, the first. One that they skip moves on by the gap.
  Instant instantAt(Instant wallClock) const;
  /// The same, but of a time that they show twice, the one with the offset that holds at `like`.
  Instant instantLike(Instant wallClock, Instant like) const;
  /// When a period starts whose first moment is `wallClock`. Where they skip that, it is when they do.
  Instant startAt(Instant wallClock) const;

 private:
  const date::time_zone* zone_ = nullptr;
};

}  // namespace deck
