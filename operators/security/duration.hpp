#pragma once

#include <chrono>

#include "operators/compiler/call.hpp"

namespace deck {

/// A parameter that is a length of time: text such as `"15m"`, or a number of seconds.
class DurationParameter {
 public:
  enum class Zero { refused, allowed };

  DurationParameter(const Call& call, std::string_view name, Zero zero = Zero::refused);

  /// Nothing where it isn't given.
  Result<std::optional<std::chrono::seconds>> operator()(Context& context) const;

 private:
  Result<std::optional<std::chrono::seconds>> read(Value value) const;

  Expression value_;
  std::string_view name_;
  Zero zero_;
};

}  // namespace deck
