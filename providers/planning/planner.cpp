#include "providers/planning/planner.hpp"

#include <algorithm>

#include "core/text/text.hpp"
#include "providers/planning/plan_maker.hpp"

namespace deck {
namespace {

/// Reading stops early where the index gives the order of a page.
constexpr double shareOfPage = 0.15;
constexpr double costOfSortingTies = 1.1;
constexpr std::size_t mostRivals = 8;

void setOrder(Arena& arena, const Query& query, const PlanMaker& maker, Choices& choices) {
  choices.sort = query.sort;
  choices.after = query.after;
  const auto isFixed = [&](std::size_t position) {
    const Filter* equality = maker.equalityOn(query.sort[position]);
    return equality != nullptr && equality->values.size() == 1 &&
           (query.after == nullptr ||
            compareBy(query.sort[position], equality->values.front(), query.after->values[position]) == 0);
  };
  ArenaList<std::size_t> open(arena);
  for (std::size_t i = 0; i < query.sort.size(); ++i) {
    if (!isFixed(i)) {
      open.add(i);
    }
  }
  if (open.size() == query.sort.size()) {
    return;
  }
  auto& keys = arena.make<std::vector<SortKey>>();
  ArenaList<Value> values(arena);
  for (const std::size_t position : open.span()) {
    keys.push_back(query.sort[position]);
    values.add(query.after == nullptr ? Value() : query.after->values[position]);
  }
  choices.sort = keys;
  choices.after = query.after == nullptr
                      ? nullptr
                      : &arena.make<Bookmark>(Bookmark{values.span(), query.after->sequence});
}

/// Notes how much of the order the plan gives.
void weighOrder(Plan& plan, std::span<const SortKey> sort, bool reversesTies) {
  const auto isSingle = [](std::span<const Value> values) { return values.size() == 1; };
  if ((plan.kind != Plan::Kind::ordered && plan.kind != Plan::Kind::elements) ||
      !std::ranges::all_of(plan.equalities, isSingle)) {
    return;
  }
  const std::span<const SortKey> rest = std::span(plan.index->keys).subspan(plan.equalities.size());
  if (rest.empty() || sort.empty()) {
    plan.isSorted = rest.empty() && sort.empty();
    return;
  }
  const bool isBackwards = rest.front().descending != sort.front().descending;
  const auto runsAlong = [&](const SortKey& field, const SortKey& key) {
    // The first key's nulls can be read apart.
    return field.readsAs(key) && (field.descending != key.descending) == isBackwards &&
           (!key.flipsNulls || &key == sort.data());
  };
  plan.sortedKeys = static_cast<std::size_t>(std::ranges::mismatch(rest, sort, runsAlong).in1 - rest.begin());
  plan.isSorted = plan.sortedKeys == rest.size() && plan.sortedKeys == sort.size() &&
                  sort.back().descending == reversesTies;
}

double costOf(const Plan& plan) {
  return plan.isSorted ? plan.share : plan.share * costOfSortingTies;
}

/// Whether `other` can't have fewer candidates. Two items of one list may each be the rarer.
bool outdoes(const Plan& plan, const Plan& other) {
  const bool areItems = plan.kind == Plan::Kind::elements && other.kind == Plan::Kind::elements &&
                        plan.equalities.data() != other.equalities.data();
  return (other.used & ~plan.used) == 0 && !areItems;
}

const Plan* chooseWalk(Arena& arena, const Query& query, std::span<const SortKey> sort,
                       std::span<Plan> narrowing, const PlanMaker& maker, std::span<const Index> indexes) {
  std::optional<Plan> best = sort.empty() ? std::optional(Plan{.isSorted = true}) : std::nullopt;
  const auto consider = [&](Plan plan) {
    weighOrder(plan, sort, query.reversesTies());
    if (plan.givesOrder() && (!best || costOf(plan) < costOf(*best))) {
      best = plan;
    }
  };
  std::ranges::for_each(narrowing, consider);
  for (const Index& index : sort.empty() ? std::span<const Index>() : indexes) {
    if (index.kind <= Index::Kind::ordered && index.keys.front().readsAs(sort.front())) {
      consider(maker.along(index));
    }
  }
  return best ? &arena.make<Plan>(*best) : nullptr;
}

std::string describePlan(const Plan& plan) {
  if (plan.kind == Plan::Kind::scan) {
    return "scan";
  }
  std::vector<std::string> parts;
  for (const Plan& child : plan.children) {
    parts.push_back(describePlan(child));
  }
  if (plan.kind == Plan::Kind::any) {
    parts.erase(std::unique(parts.begin(), parts.end()), parts.end());
    return parts.empty() ? "nothing can match" : join(parts, " or ");
  }
  const std::string own = "index " + percentDecode(plan.index->signature);
  return parts.empty() ? own
                       : own + " from " + plan.condition->relation->target->name + " by " + parts.front();
}

Choices listDeclaredChoices(Arena& arena, const Query& query) {
  return listChoices(arena, query,
                     [](const Collection& collection) { return std::span(collection.indexes); });
}

}  // namespace

Plan Choices::bestGuess() const {
  const bool prefersRival =
      !rivals.empty() &&
      rivals.front().share < (walk == nullptr || walk->used == 0 ? 1 : walk->share * shareOfPage);
  if (prefersRival) {
    return rivals.front();
  }
  return walk == nullptr ? Plan() : *walk;
}

Choices listChoices(Arena& arena, const Query& query, IndexSource indexesOf) {
  Choices choices;
  PlanMaker maker(arena, query.collection, query.filter, indexesOf);
  setOrder(arena, query, maker, choices);
  const std::span<Plan> narrowing = maker.narrowing();
  const bool isNothing = query.filter.isNothing();
  if (isNothing || (!narrowing.empty() && narrowing.front().isFew)) {
    choices.rivals =
        isNothing ? std::span(&arena.make<Plan>(Plan{.kind = Plan::Kind::any, .share = 0}), 1) : narrowing;
    return choices;
  }
  if (!query.unordered && (query.nearest == nullptr || !query.sort.empty())) {
    choices.walk = chooseWalk(arena, query, choices.sort, narrowing, maker, indexesOf(query.collection));
  }
  std::ranges::sort(narrowing, {}, &Plan::share);
  ArenaList<Plan> rivals(arena);
  for (const Plan& plan : narrowing) {
    const auto beatsIt = [&](const Plan& other) { return outdoes(other, plan); };
    if (rivals.size() < mostRivals && (choices.walk == nullptr || !beatsIt(*choices.walk)) &&
        std::ranges::none_of(rivals.span(), beatsIt)) {
      rivals.add(plan);
    }
  }
  choices.rivals = rivals.span();
  return choices;
}

Plan planQuery(Arena& arena, const Query& query) {
  return listDeclaredChoices(arena, query).bestGuess();
}

std::string describeQuery(const Query& query) {
  if (query.search != nullptr) {
    return "index " + percentDecode(query.search->index->signature);
  }
  Arena arena;
  const Choices choices = listDeclaredChoices(arena, query);
  const auto describe = [&](const Plan& plan) {
    return describePlan(plan) + (choices.sort.empty() || plan.isSorted ? "" : ", then sort");
  };
  std::vector<std::string> ways{describe(choices.bestGuess())};
  std::ranges::transform(choices.rivals, std::back_inserter(ways), describe);
  if (choices.walk != nullptr && choices.walk->kind != Plan::Kind::scan) {
    ways.push_back(describe(*choices.walk));
  }
  const std::string first = ways.front();
  std::erase(ways, first);
  return ways.empty() ? first : first + "; or, where the data favours it, " + join(ways, " or ");
}

}  // namespace deck
