#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <string_view>

namespace deck {

using Instant = std::chrono::sys_time<std::chrono::milliseconds>;

Instant currentInstant();

/// Whether the instant lies in the years 0 to 9999, which the stored form can hold.
bool isWritable(Instant instant);
/// The stored form, `2025-01-17T12:00:00.000Z`, whose order as text is the order in time.
std::string formatInstant(Instant instant);

/// A date and time as someone wrote it.
struct WrittenTime {
  /// What the wall clock showed, counted as if it were UTC.
  Instant wallClock;
  std::optional<std::chrono::minutes> offset;
};

/// Reads RFC 3339, and also: a bare date, no seconds, no zone, a zone in hours alone, and a space for `T` or
/// for `+`.
std::optional<WrittenTime> parseWrittenTime(std::string_view text);
/// The same, with UTC where no zone is written.
std::optional<Instant> parseInstant(std::string_view text);

/// Reads a whole number and one of the units `s m h d w`, such as `15m`.
std::optional<std::chrono::seconds> parseDuration(std::string_view text);

}  // namespace deck
