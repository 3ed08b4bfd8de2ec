#pragma once

#include <span>
#include <string>

#include "core/function_ref.hpp"
#include "providers/planning/plan.hpp"

namespace deck {

/// Gives the indexes that a collection can be read by.
using IndexSource = FunctionRef<std::span<const Index>(const Collection&)>;

/// The plans that are worth a thought for a query. Which of them is best depends on the data.
struct Choices {
  /// The query's order, without the keys that its filter leaves one value for, and the bookmark to go with
  /// it.
  std::span<const SortKey> sort;
  const Bookmark* after = nullptr;
  /// One that gives that order, and so can stop at the end of a page; or null.
  const Plan* walk = nullptr;
  /// Those that narrow by something that the walk doesn't, the most promising first.
  std::span<const Plan> rivals;

  /// Without a look at the data.
  Plan bestGuess() const;
};

Choices listChoices(Arena& arena, const Query& query, IndexSource indexesOf);

/// The best guess by the declared indexes.
Plan planQuery(Arena& arena, const Query& query);

/// For people, such as `index ordered(authorId,createdAt)` or `scan, then sort`.
std::string describeQuery(const Query& query);

}  // namespace deck
