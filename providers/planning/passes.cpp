#include "providers/planning/passes.hpp"

#include <algorithm>

#include "core/values/builders.hpp"

namespace deck {
namespace {

Filter unmetPart(Arena& arena, const Filter& filter, const Plan& plan) {
  constexpr std::size_t conjunctsWithOwnBit = 63;
  if (plan.met == 0) {
    return filter;
  }
  const std::span<const Filter> conjuncts = filter.conjuncts();
  ArenaList<Filter> unmet(arena);
  for (std::size_t i = 0; i < conjuncts.size(); ++i) {
    if (i >= conjunctsWithOwnBit || (plan.met >> i & 1) == 0) {
      unmet.add(conjuncts[i]);
    }
  }
  return allOf(arena, unmet.span());
}

/// Cuts a walk into stretches of its index, each of which can be sought.
class Stretches {
 public:
  Stretches(Arena& arena, const Pass& whole, const Filter& filter)
      : arena_(arena), whole_(whole), filter_(filter), passes_(arena) {}

  std::span<Pass> cut() {
    const std::span<const SortKey> sort = whole_.query.sort;
    if (sort.empty()) {
      addTies(0);
    } else if (!sort.front().flipsNulls) {
      addFromBookmark(Span());
    } else {
      cutAtNull();
    }
    return passes_.span();
  }

 private:
  void cutAtNull() {
    auto& sort = arena_.make<std::vector<SortKey>>(whole_.query.sort.begin(), whole_.query.sort.end());
    sort.front().flipsNulls = false;
    whole_.query.sort = sort;
    const Span nulls = Span::only(Value::null());
    const Span others = Span::beyond(Value::null(), true);
    const bool startsWithNulls = sort.front().descending;
    const Bookmark* after = whole_.query.after;
    if (after == nullptr || after->values.front().isNothing() == startsWithNulls) {
      addFromBookmark(startsWithNulls ? nulls : others);
      whole_.query.after = nullptr;
    }
    addFromBookmark(startsWithNulls ? others : nulls);
  }

  void addFromBookmark(const Span& part) {
    Pass pass = whole_;
    pass.plan.span = pass.plan.span.within(part);
    if (const Bookmark* after = whole_.query.after) {
      const bool canSeek = whole_.plan.isSorted && std::ranges::all_of(after->values, isIndexedWhole);
      for (std::size_t tied = canSeek ? after->values.size() : 0; tied > 0; --tied) {
        addTies(tied);
      }
      const bool ascends = !whole_.query.sort.front().descending;
      pass.plan.span = pass.plan.span.within(Span::beyond(after->values.front(), ascends, !canSeek));
      pass.query.after = canSeek ? nullptr : after;
    }
    if (!pass.plan.span.isEmpty()) {
      passes_.add(pass);
    }
  }

  /// Adds what comes after the bookmark, and ties with it in so many keys and no more.
  void addTies(std::size_t tied) {
    const Bookmark& after = *whole_.query.after;
    Pass pass = whole_;
    ArenaList<std::span<const Value>> equalities(arena_);
    std::ranges::for_each(whole_.plan.equalities,
                          [&](std::span<const Value> values) { equalities.add(values); });
    for (std::size_t i = 0; i < tied; ++i) {
      equalities.add(after.values.subspan(i, 1));
    }
    pass.plan.equalities = equalities.span();
    pass.plan.sortedKeys -= tied;
    pass.query.sort = pass.query.sort.subspan(tied);
    pass.query.after = nullptr;
    // The span goes, and with it what it stood for.
    pass.query.filter = pass.plan.span.isWhole() ? pass.query.filter : filter_;
    if (pass.query.sort.empty()) {
      pass.plan.span = tied > 0 ? Span() : pass.plan.span;
      (pass.reversesTies ? pass.plan.below : pass.plan.above) = after.sequence;
    } else {
      pass.plan.span = Span::beyond(after.values[tied], !pass.query.sort.front().descending);
    }
    passes_.add(pass);
  }

  Arena& arena_;
  Pass whole_;
  const Filter& filter_;
  ArenaList<Pass> passes_;
};

}  // namespace

std::span<Pass> passesFor(Arena& arena, const Query& query, const Choices& choices, const Plan& plan) {
  Pass whole{query, plan, query.reversesTies()};
  whole.query.filter = unmetPart(arena, query.filter, plan);
  whole.query.sort = choices.sort;
  whole.query.after = choices.after;
  whole.query.nearest = query.sort.empty() ? query.nearest : nullptr;
  const bool flipsNulls = !choices.sort.empty() && choices.sort.front().flipsNulls;
  if (plan.givesOrder() && (choices.after != nullptr || flipsNulls)) {
    return Stretches(arena, whole, query.filter).cut();
  }
  return {&arena.make<Pass>(whole), 1};
}

}  // namespace deck
