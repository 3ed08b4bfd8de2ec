#pragma once

#include <chrono>

#include "operators/call.hpp"

namespace deck {

/// A parameter that is a length of time: text such as `"15m"`, or a number of seconds.
class DurationParameter {
 public:
  DurationParameter(const Call& call, std::string_view name, std::chrono::seconds fallback = {});

  Result<std::chrono::seconds> operator()(Context& context) const;

 private:
  Result<std::chrono::seconds> read(Value value) const;

  Expression value_;
  std::string_view name_;
  std::chrono::seconds fallback_;
};

}  // namespace deck
