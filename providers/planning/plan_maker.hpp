#pragma once

#include "core/values/builders.hpp"
#include "providers/planning/planner.hpp"

namespace deck {

/// Makes the plans for one filter: one for each index and condition that fit each other.
class PlanMaker {
 public:
  PlanMaker(Arena& arena, const Collection& collection, const Filter& filter, IndexSource indexesOf,
            int depth = 0);

  /// The part of a key or ordered index that the filter leaves, which may be all of it.
  Plan along(const Index& index) const;
  /// Those that narrow at all, in no order.
  std::span<Plan> narrowing();

  /// The list that a conjunct has the key equal one of, or null; the shortest of several.
  const Filter* equalityOn(const SortKey& key) const;

 private:
  std::uint64_t bitOf(const Filter& conjunct) const;
  double shareOf(const Filter& equality) const;
  bool isUnique(const Index& index, std::size_t fields) const;
  void addSpans(const Plan& ordered);
  void addElements(const Filter& condition);
  void addPlace(const Filter& condition);
  void addRelation(const Filter& condition);
  void addAlternatives(const Filter& condition);

  /// A scan where nothing narrows.
  Plan bestBelow(const Collection& collection, const Filter& filter) const;

  Arena& arena_;
  const Collection& collection_;
  std::span<const Filter> conjuncts_;
  IndexSource indexesOf_;
  std::span<const Index> indexes_;
  int depth_;
  ArenaList<Plan> plans_;
};

}  // namespace deck
