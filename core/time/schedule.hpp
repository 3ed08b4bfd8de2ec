#pragma once

#include <bitset>
#include <string_view>

#include "core/time/time_zone.hpp"

namespace deck {

/// The moments at which something recurs: five cron fields on a zone's clocks, or an interval.
class Schedule {
 public:
  /// A validation error says what is wrong with the text.
  static Result<Schedule> parse(std::string_view text, const TimeZone& zone);

  /// The first moment after `after`. An interval counts from `earlier`, which is one of its moments.
  ///
  /// Fields that name every hour go on in real time through a change of the clocks. For any others, a time
  /// that the clocks skip comes at the end of the gap, and one that they repeat comes the first time only.
  Instant next(Instant after, Instant earlier) const;
  bool isInterval() const { return interval_.count() > 0; }

  /// The values that one field allows.
  using Values = std::bitset<60>;

 private:
  bool hasDay(std::chrono::sys_days day) const;
  bool hasMinute(Instant wallClock) const;
  Instant nextOnWallClock(Instant after) const;

  std::chrono::seconds interval_{0};
  TimeZone zone_;
  Values minutes_;
  Values hours_;
  Values days_;
  Values months_;
  Values weekdays_;
  /// Both fields for days are restricted, so a day has to fit only one.
  bool takesEitherDay_ = false;
};

}  // namespace deck
