#pragma once

#include "core/time/time_zone.hpp"
#include "operators/compiler/compiler.hpp"

namespace deck {

// The parameters that operators for dates share. What is written out is checked at load.

Key timezoneKey();
Key unitKey();

class ZoneParameter {
 public:
  /// An absent node stands for UTC.
  ZoneParameter(Compiler& compiler, const Node& node);

  Result<TimeZone> operator()(Context& context) const;
  /// UTC where it is computed.
  const TimeZone& written() const { return written_; }

 private:
  Expression name_;
  TimeZone written_;
};

class UnitParameter {
 public:
  UnitParameter(Compiler& compiler, const Node& node);

  Result<char> operator()(Context& context) const;

 private:
  Expression name_;
};

class DateParameter {
 public:
  /// `value` is what is written at the node.
  DateParameter(Compiler& compiler, const Node& node, const Expression& value, const ZoneParameter& zone);

  /// There is an instant only where what is given is a string.
  struct Read {
    Value given;
    std::optional<Instant> instant;
  };

  Result<Read> operator()(Context& context, const TimeZone& zone) const;

 private:
  Expression value_;
};

/// In the form of `$now`; a validation error where that can't hold it.
Result<Value> dateValue(Arena& arena, std::optional<Instant> instant);

}  // namespace deck
