#pragma once

#include <map>
#include <vector>

#include "core/result.hpp"
#include "providers/query/grouping.hpp"

namespace deck {

/// Groups rows as they pass. Its memory follows the number of groups, not of rows.
class GroupTable {
 public:
  GroupTable(Arena& arena, const Grouping& grouping);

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
  std::map<std::vector<Value>, std::vector<Running>, KeyLess> groups_;
  std::vector<Value> key_;
};

}  // namespace deck
