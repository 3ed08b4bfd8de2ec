#pragma once

#include <map>
#include <vector>

#include "core/result.hpp"
#include "core/time/time_zone.hpp"
#include "providers/query/grouping.hpp"

namespace deck {

/// Groups dates by the start of their day, week or the like. What is no date counts as null.
struct Period {
  /// Which of a grouping's `by` it is for.
  std::size_t position = 0;
  char unit = 'd';
  TimeZone zone;
};

/// Groups rows as they pass. Its memory follows the number of groups, not of rows.
class GroupTable {
 public:
  GroupTable(Arena& arena, const Grouping& grouping, std::span<const Period> periods);

  /// Keeps nothing that points into `row`.
  Status add(Value row);
  /// Takes over a group that a provider has worked out.
  void adopt(const Group& group);

  /// One object for each group, in ascending order of the `by` fields. With none of those, there is
  /// always one.
  Result<std::vector<Value>> rows() const;

 private:
  struct KeyLess {
    bool operator()(const std::vector<Value>& left, const std::vector<Value>& right) const;
  };
  struct Running {
    Tally tally;
    /// Holds an extreme that is a string or larger, so that passing ones don't pile up.
    std::unique_ptr<Arena> keeper;
  };

  std::vector<Running>& runningFor(const std::vector<Value>& key);
  static Status include(const Aggregate& aggregate, Value value, Running& running);

  Arena& arena_;
  const Grouping& grouping_;
  std::span<const Period> periods_;
  std::map<std::vector<Value>, std::vector<Running>, KeyLess> groups_;
  std::vector<Value> key_;
  /// Holds the starts of periods in `key_`.
  Arena starts_{Arena::unlimited, 256};
};

}  // namespace deck
