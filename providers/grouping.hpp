#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "core/path.hpp"
#include "core/value.hpp"

namespace deck {

struct Aggregate {
  enum class Kind { count, sum, average, minimum, maximum };

  std::string name;
  Kind kind = Kind::count;
  Path field;
};

struct Grouping {
  std::vector<Path> by;
  std::vector<Aggregate> aggregates;
};

/// One aggregate of one group: how many values counted, and their sum or their extreme.
struct Tally {
  std::int64_t count = 0;
  /// Missing where none counted.
  Value value;
};

struct Group {
  /// One for each of `by`, with null for missing.
  std::vector<Value> key;
  /// One for each aggregate.
  std::vector<Tally> tallies;
};

}  // namespace deck
