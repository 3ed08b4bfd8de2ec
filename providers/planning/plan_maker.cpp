#include "providers/planning/plan_maker.hpp"

#include <algorithm>
#include <cmath>

namespace deck {
namespace {

// Guesses at the share of a collection that one condition leaves.
constexpr double shareOfUnique = 1e-6;
constexpr double shareOfValue = 0.005;
constexpr double shareOfChoice = 0.2;
constexpr double shareOfFlag = 0.4;
constexpr double shareOfBound = 0.25;
constexpr double shareOfPrefix = 0.05;
constexpr double shareOfElement = 0.01;
constexpr double shareOfCircle = 0.004;
constexpr double mostOfAnIndex = 0.9;
constexpr double linksForEachDocument = 3;

/// The lookups that the equalities of one plan may multiply to.
constexpr std::size_t mostCombinations = 50'000;
constexpr std::size_t fewDocuments = 1000;
constexpr int deepestPlan = 3;
constexpr std::size_t mostAlternatives = 64;
constexpr std::size_t mostItemsTried = 8;

bool isAbout(const Filter& condition, const SortKey& key) {
  return condition.ignoresCase == key.ignoresCase && *condition.path == key.path;
}

double shareOfList(double shareOfOne, std::size_t values) {
  return std::min(shareOfOne * std::sqrt(static_cast<double>(values)), mostOfAnIndex);
}

}  // namespace

PlanMaker::PlanMaker(Arena& arena, const Collection& collection, const Filter& filter, IndexSource indexesOf,
                     int depth)
    : arena_(arena),
      collection_(collection),
      conjuncts_(filter.conjuncts()),
      indexesOf_(indexesOf),
      indexes_(indexesOf(collection)),
      depth_(depth),
      plans_(arena) {}

// The last bit stands for all further ones, so it is never among those that are met.
std::uint64_t PlanMaker::bitOf(const Filter& conjunct) const {
  return std::uint64_t{1} << std::min<std::ptrdiff_t>(&conjunct - conjuncts_.data(), 63);
}

const Filter* PlanMaker::equalityOn(const SortKey& key) const {
  const Filter* best = nullptr;
  for (const Filter& condition : conjuncts_) {
    if (condition.kind == Filter::Kind::in && isAbout(condition, key) &&
        (best == nullptr || condition.values.size() < best->values.size())) {
      best = &condition;
    }
  }
  return best;
}

double PlanMaker::shareOf(const Filter& equality) const {
  if (!equality.values.front().isString() && !equality.values.front().isNumber()) {
    return shareOfList(shareOfFlag, equality.values.size());
  }
  const Field* field = collection_.document.at(*equality.path);
  return shareOfList(field != nullptr && field->allowedValues.isArray() ? shareOfChoice : shareOfValue,
                     equality.values.size());
}

bool PlanMaker::isUnique(const Index& index, std::size_t fields) const {
  const auto isIndexed = [&](const Unique& unique) {
    return std::ranges::equal(unique.keys, std::span(index.keys).first(fields), &SortKey::readsAs);
  };
  return fields > 0 &&
         (index.kind == Index::Kind::key || std::ranges::any_of(collection_.uniques, isIndexed));
}

Plan PlanMaker::along(const Index& index) const {
  Plan plan{.kind = Plan::Kind::ordered, .index = &index};
  ArenaList<std::span<const Value>> equalities(arena_);
  std::size_t combinations = 1;
  bool hasNull = false;
  for (const SortKey& key : index.keys) {
    const Filter* equality = equalityOn(key);
    if (equality == nullptr ||
        (combinations > 1 && combinations * equality->values.size() > mostCombinations)) {
      break;
    }
    equalities.add(equality->values);
    combinations *= equality->values.size();
    hasNull = hasNull || equality->values.front().isNothing();
    plan.share *= shareOf(*equality);
    plan.used |= bitOf(*equality);
    plan.met |= std::ranges::all_of(equality->values, isIndexedWhole) ? bitOf(*equality) : 0;
  }
  plan.equalities = equalities.span();
  if (!hasNull && isUnique(index, equalities.size())) {
    plan.share = shareOfUnique * static_cast<double>(combinations);
    plan.isFew = combinations <= fewDocuments;
  }
  for (const Filter& condition :
       equalities.size() < index.keys.size() ? conjuncts_ : std::span<const Filter>()) {
    if ((condition.isLowerBound() || condition.isUpperBound()) &&
        isAbout(condition, index.keys[equalities.size()])) {
      plan.span = plan.span.within(spanOf(condition));
      plan.share *= shareOfBound;
      plan.used |= bitOf(condition);
      plan.met |= isIndexedWhole(condition.operand) ? bitOf(condition) : 0;
    }
  }
  for (const Filter& condition :
       equalities.size() < index.keys.size() ? conjuncts_ : std::span<const Filter>()) {
    // With one span it stays in order.
    if (const auto spans = spansAround(arena_, condition, index.keys[equalities.size()]); spans.size() == 1) {
      plan.span = plan.span.within(spans.front());
      plan.share *= condition.kind == Filter::Kind::regex ? shareOfPrefix : 1;
      plan.used |= bitOf(condition);
    }
  }
  return plan;
}

void PlanMaker::addSpans(const Plan& ordered) {
  const std::span<const SortKey> rest = std::span(ordered.index->keys).subspan(ordered.equalities.size());
  for (const Filter& condition : rest.empty() ? std::span<const Filter>() : conjuncts_) {
    const std::span<const Span> spans = spansAround(arena_, condition, rest.front());
    if (spans.size() < 2) {
      continue;
    }
    ArenaList<Plan> parts(arena_, spans.size());
    for (const Span& span : spans) {
      Plan part = ordered;
      part.span = part.span.within(span);
      parts.add(part);
    }
    plans_.add({.kind = Plan::Kind::any,
                .children = parts.span(),
                .used = ordered.used | bitOf(condition),
                .share = condition.kind == Filter::Kind::regex ? ordered.share * shareOfPrefix : 1});
  }
}

// Of the items that all have to be there, any may be the rare one.
void PlanMaker::addElements(const Filter& condition) {
  const Index* index = findIndex(indexes_, Index::Kind::elements, *condition.path);
  const std::span<const Value> values = condition.values;
  const std::size_t atOnce = condition.kind == Filter::Kind::containsAny ? values.size() : 1;
  for (std::size_t first = 0; index != nullptr && first < std::min(values.size(), mostItemsTried);
       first += atOnce) {
    const bool isMet = atOnce == values.size() && std::ranges::all_of(values, isIndexedWhole);
    plans_.add({.kind = Plan::Kind::elements,
                .index = index,
                .equalities = {&arena_.make<std::span<const Value>>(values.subspan(first, atOnce)), 1},
                .used = bitOf(condition),
                .met = isMet ? bitOf(condition) : 0,
                .share = shareOfList(shareOfElement, atOnce)});
  }
}

void PlanMaker::addPlace(const Filter& condition) {
  const Index* index = findIndex(indexes_, Index::Kind::geo, *condition.path);
  if (index != nullptr && condition.circle->radius < greatestDistance) {
    plans_.add({.kind = Plan::Kind::geo,
                .index = index,
                .condition = &condition,
                .used = bitOf(condition),
                .share = shareOfCircle});
  }
}

void PlanMaker::addRelation(const Filter& condition) {
  const Relation& relation = *condition.relation;
  const Index* index = findIndex(indexes_, Index::Kind::key, relation.from);
  index = index == nullptr ? findIndex(indexes_, Index::Kind::ordered, relation.from) : index;
  const Plan inner = index == nullptr ? Plan() : bestBelow(*relation.target, condition.children.front());
  if (inner.kind != Plan::Kind::scan) {
    plans_.add({.kind = Plan::Kind::related,
                .index = index,
                .condition = &condition,
                .children = {&arena_.make<Plan>(inner), 1},
                .used = bitOf(condition),
                .share = std::max(inner.share, shareOfValue / 10) * linksForEachDocument});
  }
}

void PlanMaker::addAlternatives(const Filter& condition) {
  if (condition.children.size() > mostAlternatives) {
    return;
  }
  ArenaList<Plan> children(arena_, condition.children.size());
  double share = 0;
  for (const Filter& alternative : condition.children) {
    const Plan child = bestBelow(collection_, alternative);
    if (child.kind == Plan::Kind::scan) {
      return;
    }
    children.add(child);
    share += child.share;
  }
  plans_.add(
      {.kind = Plan::Kind::any, .children = children.span(), .used = bitOf(condition), .share = share});
}

Plan PlanMaker::bestBelow(const Collection& collection, const Filter& filter) const {
  const std::span<const Plan> plans =
      PlanMaker(arena_, collection, filter, indexesOf_, depth_ + 1).narrowing();
  return plans.empty() ? Plan() : std::ranges::min(plans, {}, &Plan::share);
}

std::span<Plan> PlanMaker::narrowing() {
  for (const Index& index : indexes_) {
    if (index.kind > Index::Kind::ordered) {
      continue;
    }
    const Plan plan = along(index);
    if (plan.isFew) {
      return {&arena_.make<Plan>(plan), 1};
    }
    if (plan.used != 0) {
      plans_.add(plan);
    }
    addSpans(plan);
  }
  for (const Filter& condition : conjuncts_) {
    if (condition.kind == Filter::Kind::containsAny || condition.kind == Filter::Kind::containsAll) {
      addElements(condition);
    } else if (condition.kind == Filter::Kind::near) {
      addPlace(condition);
    } else if (condition.kind == Filter::Kind::related && depth_ < deepestPlan) {
      addRelation(condition);
    } else if (condition.kind == Filter::Kind::any && depth_ < deepestPlan) {
      addAlternatives(condition);
    }
  }
  return plans_.span();
}

}  // namespace deck
