#include "providers/query/planner.hpp"

#include <algorithm>
#include <cmath>

#include "core/text/text.hpp"

namespace deck {
namespace {

// Guesses at the share of a collection that one condition leaves.
constexpr double shareOfKey = 1e-6;
constexpr double shareOfValue = 0.005;
constexpr double shareOfChoice = 0.2;
constexpr double shareOfFlag = 0.4;
constexpr double shareOfBound = 0.25;
constexpr double shareOfElement = 0.01;
constexpr double shareOfCircle = 0.004;
/// Reading stops early where the index gives the order of a page.
constexpr double shareOfPage = 0.15;
constexpr double mostOfAnIndex = 0.9;
constexpr double linksForEachDocument = 3;

/// The lookups that the equalities of one plan may multiply to.
constexpr std::size_t mostCombinations = 50'000;
constexpr int deepestPlan = 3;
constexpr std::size_t mostAlternatives = 64;

class Planner {
 public:
  Planner(Arena& arena, const Query& query, int depth) : arena_(arena), query_(query), depth_(depth) {}

  Plan choose(const Filter& filter) {
    if (filter.isNothing()) {
      return {.kind = Plan::Kind::any, .filter = &filter, .cost = 0};
    }
    Plan best{.filter = &filter, .sorted = query_.sort.empty() && query_.nearest == nullptr};
    const auto consider = [&best](const Plan& plan) { best = plan.cost < best.cost ? plan : best; };
    for (const Index& index : query_.collection.indexes) {
      if (index.kind <= Index::Kind::ordered && best.cost > shareOfKey) {
        consider(alongIndex(index, filter));
      }
    }
    for (const Filter& condition : filter.conjuncts()) {
      consider(forCondition(condition));
    }
    return best;
  }

 private:
  Plan alongIndex(const Index& index, const Filter& filter) {
    Plan plan{.kind = Plan::Kind::ordered, .filter = &filter, .index = &index};
    ArenaList<const Filter*> equalities(arena_);
    std::size_t combinations = 1;
    for (const Path& field : index.fields) {
      const Filter* equality =
          findCondition(filter, field, [](const Filter& c) { return c.kind == Filter::Kind::in; });
      if (equality == nullptr ||
          (combinations > 1 && combinations * equality->values.size() > mostCombinations)) {
        break;
      }
      equalities.add(equality);
      combinations *= equality->values.size();
      plan.cost *= shareOf(*equality, index);
    }
    plan.equalities = equalities.span();

    const std::span<const Path> rest = std::span(index.fields).subspan(equalities.size());
    if (!rest.empty()) {
      plan.lower = findCondition(filter, rest.front(), [](const Filter& c) { return c.isLowerBound(); });
      plan.upper = findCondition(filter, rest.front(), [](const Filter& c) { return c.isUpperBound(); });
      plan.cost *= (plan.lower != nullptr ? shareOfBound : 1) * (plan.upper != nullptr ? shareOfBound : 1);
    }
    if (combinations == 1) {
      weighOrder(plan, rest);
    }
    return plan;
  }

  void weighOrder(Plan& plan, std::span<const Path> rest) const {
    const std::span<const SortKey> sort = query_.sort;
    const auto runsAlong = [&](const Path& field, const SortKey& key) {
      return field == key.path && key.descending == sort.front().descending;
    };
    plan.sorted = query_.nearest == nullptr && std::ranges::equal(rest, sort, runsAlong);
    if (!sort.empty() && !rest.empty() && rest.front() == sort.front().path) {
      plan.cost *= query_.limit ? shareOfPage : mostOfAnIndex;
    }
    if (plan.sorted) {
      plan.cost *= mostOfAnIndex;
    }
  }

  template <class Test>
  static const Filter* findCondition(const Filter& filter, const Path& field, const Test& test) {
    const Filter* best = nullptr;
    for (const Filter& condition : filter.conjuncts()) {
      if (test(condition) && *condition.path == field &&
          (best == nullptr || condition.values.size() < best->values.size())) {
        best = &condition;
      }
    }
    return best;
  }

  double shareOf(const Filter& equality, const Index& index) const {
    const auto count = static_cast<double>(equality.values.size());
    if (index.kind == Index::Kind::key) {
      return shareOfKey * count;
    }
    const Field* field = query_.collection.document.at(*equality.path);
    double share = field != nullptr && field->allowedValues.isArray() ? shareOfChoice : shareOfValue;
    if (!equality.values.front().isString() && !equality.values.front().isNumber()) {
      share = shareOfFlag;
    } else if (isUnique(*equality.path)) {
      share = shareOfKey;
    }
    return std::min(share * std::sqrt(count), mostOfAnIndex);
  }

  bool isUnique(const Path& field) const {
    return std::ranges::any_of(query_.collection.uniques, [&](const Unique& unique) {
      return unique.fields.size() == 1 && unique.fields.front() == field;
    });
  }

  Plan forCondition(const Filter& condition) {
    switch (condition.kind) {
      case Filter::Kind::containsAny:
        return byElements(condition, condition.values);
      case Filter::Kind::containsAll:
        return condition.values.empty() ? Plan() : byElements(condition, condition.values.first(1));
      case Filter::Kind::near:
        return byPlace(condition);
      case Filter::Kind::related:
        return depth_ < deepestPlan ? byRelation(condition) : Plan();
      case Filter::Kind::any:
        return depth_ < deepestPlan ? byAlternatives(condition) : Plan();
      default:
        return {};
    }
  }

  Plan byElements(const Filter& condition, std::span<const Value> values) const {
    const Index* index = query_.collection.indexOn(Index::Kind::elements, *condition.path);
    if (index == nullptr) {
      return {};
    }
    const double cost =
        std::min(shareOfElement * std::sqrt(static_cast<double>(values.size())), mostOfAnIndex);
    return {
        .kind = Plan::Kind::elements, .filter = &condition, .index = index, .values = values, .cost = cost};
  }

  Plan byPlace(const Filter& condition) const {
    const Index* index = query_.collection.indexOn(Index::Kind::geo, *condition.path);
    if (index == nullptr || condition.circle->radius >= greatestDistance) {
      return {};
    }
    return {.kind = Plan::Kind::geo, .filter = &condition, .index = index, .cost = shareOfCircle};
  }

  Plan byRelation(const Filter& condition) {
    const Relation& relation = *condition.relation;
    const Index* index = query_.collection.indexOn(Index::Kind::key, relation.from);
    if (index == nullptr) {
      index = query_.collection.indexOn(Index::Kind::ordered, relation.from);
    }
    if (index == nullptr) {
      return {};
    }
    const Plan& inner = arena_.make<Plan>(below(*relation.target, condition.children.front()));
    const double cost = std::max(inner.cost, shareOfValue / 10) * linksForEachDocument;
    return {.kind = Plan::Kind::related,
            .filter = &condition,
            .index = index,
            .children = {&inner, 1},
            .cost = cost};
  }

  Plan byAlternatives(const Filter& condition) {
    if (condition.children.size() > mostAlternatives) {
      return {};
    }
    ArenaList<Plan> children(arena_, condition.children.size());
    double cost = 0;
    for (const Filter& alternative : condition.children) {
      children.add(below(query_.collection, alternative));
      cost += children.span().back().cost;
    }
    return {.kind = Plan::Kind::any, .filter = &condition, .children = children.span(), .cost = cost};
  }

  Plan below(const Collection& collection, const Filter& filter) {
    const Query unordered{.collection = collection, .unordered = true};
    return Planner(arena_, unordered, depth_ + 1).choose(filter);
  }

  Arena& arena_;
  const Query& query_;
  int depth_;
};

std::string describePlan(const Plan& plan) {
  if (plan.kind == Plan::Kind::scan) {
    return "scan";
  }
  std::vector<std::string> parts;
  for (const Plan& child : plan.children) {
    parts.push_back(describePlan(child));
  }
  if (plan.kind == Plan::Kind::any) {
    return parts.empty() ? "nothing can match" : join(parts, " or ");
  }
  const std::string own = "index " + percentDecode(plan.index->signature);
  return parts.empty() ? own : own + " from " + plan.filter->relation->target->name + " by " + parts.front();
}

}  // namespace

Plan planQuery(Arena& arena, const Query& query) {
  return Planner(arena, query, 0).choose(query.filter);
}

std::string describeQuery(const Query& query) {
  if (query.search != nullptr) {
    return "index " + percentDecode(query.search->index->signature);
  }
  Arena arena;
  const Plan plan = planQuery(arena, query);
  return describePlan(plan) + (query.sort.empty() || plan.sorted ? "" : ", then sort");
}

}  // namespace deck
