#pragma once

#include <span>

#include "providers/provider.hpp"
#include "providers/reads/group_table.hpp"

namespace deck {

/// One plain stage of an aggregation. Only the member that its kind names counts.
struct Stage {
  enum class Kind { match, unwind, group, sort, skip, limit };

  Kind kind = Kind::match;
  Filter filter;
  const Path* field = nullptr;
  const Grouping* grouping = nullptr;
  std::span<const Period> periods;
  std::span<const SortKey> sort;
  std::int64_t count = 0;
};

/// The declarations of a row once the field at `path` holds one of its items.
Field afterUnwind(Field row, const Path& path);

/// The array of rows that come out of the stages. The provider does as many of the first ones as it
/// can; documents stream through the rest. Rows that are documents lose their hidden fields.
Result<Value> aggregate(Session& session, Arena& arena, const Collection& collection,
                        std::span<const Stage> stages);

}  // namespace deck
