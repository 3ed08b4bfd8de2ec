#pragma once

#include <string>
#include <vector>

#include "core/values/value.hpp"

namespace deck {

enum class Comparison {
  equal,
  /// What is expected may lack members, and may list an array's items in any order or leave some out.
  subset,
};

/// The name, then a `-` line with what was expected and a `+` line with what is there.
std::string describeDifference(std::string_view name, Value expected, Value actual);

/// One of those for each place where `actual` isn't as expected, with its path from `name`.
std::vector<std::string> findDifferences(std::string_view name, Value expected, Value actual,
                                         Comparison comparison);

}  // namespace deck
