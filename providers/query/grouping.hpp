#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "core/function_ref.hpp"
#include "core/values/path.hpp"
#include "core/values/value.hpp"
#include "providers/rules/schema.hpp"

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

/// Whether SQL has the columns for it, and the declared types let it be exact. What is stored may still prove
/// otherwise.
bool promisesExactGroups(const Collection& collection, const Grouping& grouping);

/// Reads a row of SQL's that has a column for each of `by`, then a count and a value for each aggregate.
/// Nothing where `valueAt` gives missing, which stands for a value that SQL can't tell exactly.
std::optional<Group> readExactGroup(const Grouping& grouping, FunctionRef<std::int64_t(int)> countAt,
                                    FunctionRef<Value(int)> valueAt);

}  // namespace deck
