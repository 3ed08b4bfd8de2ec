#include "providers/planning/runner.hpp"

#include <algorithm>

#include "core/values/json.hpp"
#include "providers/planning/passes.hpp"

namespace deck {
namespace {

/// Sorting so many candidates takes a few times as long as a page does.
constexpr std::int64_t firstProbe = 1500;
constexpr std::int64_t growth = 4;
/// Sorting a candidate by a field costs about as much as passing so many by.
constexpr std::int64_t costOfSorting = 4;
constexpr std::int64_t largestCount = std::int64_t{1} << 40;

/// Large enough for most plans, and small enough for the allocator's quickest path.
constexpr std::size_t arenaBytes = 1000;
constexpr std::int64_t mostListedLinks = 200;
constexpr std::int64_t mostUnordered = 100;

/// Where the first documents of a scan have not filled the page, a range that has blocks takes its place.
void skipByBlocks(Arena& arena, const Query& query, Choices& choices) {
  const auto hasBlocks = [](const Plan& plan) {
    return plan.kind == Plan::Kind::ordered && plan.index->hasBlocks && plan.equalities.empty();
  };
  const auto range = std::ranges::find_if(choices.rivals, hasBlocks);
  if (choices.walk->kind != Plan::Kind::scan || query.reversesTies() || range == choices.rivals.end()) {
    return;
  }
  choices.walk = &arena.make<Plan>(
      Plan{.kind = Plan::Kind::blocks, .index = range->index, .span = range->span, .isSorted = true});
  auto& others = arena.make<std::vector<Plan>>(choices.rivals.begin(), range);
  others.insert(others.end(), std::next(range), choices.rivals.end());
  choices.rivals = others;
}

bool isNone(const Filter& condition) {
  return condition.kind == Filter::Kind::negation && condition.children.front().kind == Filter::Kind::related;
}

}  // namespace

/// Hands out one query's page, whichever passes its rows come from.
class Runner::Delivery {
 public:
  Delivery(const Query& query, Session::Visitor visit) : rest_(query), visit_(visit) {}

  /// The query for what has not been delivered.
  const Query& rest() const { return rest_; }
  bool isDone() const { return isStopped_ || rest_.limit == 0; }

  Result<bool> deliver(const Row& row) {
    ++rest_.skip;
    rest_.limit = rest_.limit ? std::optional(*rest_.limit - 1) : std::nullopt;
    DECK_TRY(const bool wantsMore, visit_(row));
    isStopped_ = !wantsMore;
    return !isDone();
  }

 private:
  Query rest_;
  Session::Visitor visit_;
  bool isStopped_ = false;
};

Choices Runner::choicesFor(Arena& arena, const Query& query) {
  return listChoices(arena, query, [this](const Collection& collection) { return indexesOf(collection); });
}

Status Runner::run(const Query& asked, Session::Visitor visit) {
  if (asked.filter.isNothing() || asked.limit == 0 || asked.skip > largestCount) {
    return {};
  }
  Arena arena(Arena::unlimited, arenaBytes);
  DECK_TRY(Query query, withRareLinksListed(arena, asked));
  Choices choices = choicesFor(arena, query);
  // In the order of insertion there is a walk, which mostly ends long before the rivals are counted.
  const bool wantsAnyFew = query.unordered && query.limit && *query.limit <= mostUnordered;
  if (wantsAnyFew && query.sort.empty() && choices.rivals.size() > 1) {
    query.unordered = false;
    choices = choicesFor(arena, query);
  }
  Delivery delivery(query, visit);
  if (choices.walk != nullptr && !choices.rivals.empty() && query.limit) {
    return race(arena, choices, delivery);
  }
  DECK_TRY(const Plan plan, narrowest(query, choices));
  return follow(arena, choices, plan, std::nullopt, delivery).takeFailure();
}

Result<Pass> Runner::passOverAll(Arena& arena, const Query& asked) {
  DECK_TRY(const Query listed, withRareLinksListed(arena, asked));
  // The plan points into it.
  const Query& query = arena.make<Query>(listed);
  const Choices choices = choicesFor(arena, query);
  DECK_TRY(const Plan plan, narrowest(query, choices));
  return passesFor(arena, query, choices, plan).front();
}

// To prove that none of a document's related ones fits, all of those have to be read. Where few fit at all,
// it is quicker to start from these.
Result<Query> Runner::withRareLinksListed(Arena& arena, Query query) {
  if (std::ranges::none_of(query.filter.conjuncts(), isNone)) {
    return query;
  }
  ArenaList<Filter> conjuncts(arena);
  for (const Filter& condition : query.filter.conjuncts()) {
    DECK_TRY(const Filter linking,
             isNone(condition) ? listLinks(arena, condition.children.front()) : Result<Filter>(condition));
    conjuncts.add(isNone(condition) ? negated(arena, linking) : linking);
  }
  query.filter = allOf(arena, conjuncts.span());
  return query;
}

Result<Filter> Runner::listLinks(Arena& arena, const Filter& related) {
  const Relation& relation = *related.relation;
  const Query inner{.collection = *relation.target, .filter = related.children.front(), .unordered = true};
  const Choices choices = choicesFor(arena, inner);
  DECK_TRY(const std::optional<Plan> few, fewestBelow(inner.collection, choices, mostListedLinks));
  if (!few) {
    return related;
  }
  ArenaList<Value> links(arena);
  Arena scratch;
  DECK_CHECK(read(passesFor(arena, inner, choices, *few).front(), [&](const Row& row) -> Result<bool> {
    scratch.reset();
    if (const Value to = relation.to.in(parseStored(scratch, row.json)); to.isScalar()) {
      links.add(to.isString() ? Value::string(arena, to.asString()) : to);
    }
    return true;
  }));
  const std::array ways{listFilter(arena, Filter::Kind::in, relation.from, links.span()),
                        listFilter(arena, Filter::Kind::containsAny, relation.from, links.span())};
  return anyOf(arena, ways);
}

Result<Plan> Runner::narrowest(const Query& query, const Choices& choices) {
  const bool walkNarrows = choices.walk != nullptr && choices.walk->used != 0;
  const bool hasChoice = choices.rivals.size() + (walkNarrows ? 1 : 0) > 1;
  // One that is expected to hold all documents is of use only if it turns out not to.
  const bool isDoubtful = !choices.rivals.empty() && choices.rivals.back().share >= 1;
  for (std::int64_t most = firstProbe; (hasChoice || isDoubtful) && most <= firstProbe * growth * growth;
       most *= growth * growth) {
    DECK_TRY(const std::optional<Plan> few, fewestBelow(query.collection, choices, most));
    if (few) {
      return *few;
    }
  }
  return choices.bestGuess();
}

// Neither side can be known to be quick: a walk may find its matches only at the far end. So each gets a
// little work, and then more, and the whole takes a few times as long as the better one alone at worst.
Status Runner::race(Arena& arena, Choices choices, Delivery& delivery) {
  const Query& query = delivery.rest();
  const std::int64_t wanted = query.skip + std::min(query.limit.value_or(0), largestCount);
  for (std::int64_t most = std::max(firstProbe, wanted * growth);; most *= growth) {
    DECK_TRY(const std::optional<Plan> few, fewestBelow(query.collection, choices, most));
    // A walk that leaves ties to be sorted can't be stopped halfway.
    const bool isLast = few || !choices.walk->isSorted || most > largestCount;
    const std::optional<std::int64_t> budget =
        isLast ? std::nullopt : std::optional(choices.sort.empty() ? most : most * costOfSorting);
    DECK_TRY(const bool isDone, follow(arena, choices, few.value_or(*choices.walk), budget, delivery));
    if (isDone) {
      return {};
    }
    skipByBlocks(arena, query, choices);
  }
}

// The plan with the fewest candidates, where those are fewer than `most`.
Result<std::optional<Plan>> Runner::fewestBelow(const Collection& collection, const Choices& choices,
                                                std::int64_t most) {
  std::vector<Plan> plans;
  if (choices.walk != nullptr && choices.walk->used != 0) {
    plans.push_back(*choices.walk);
  }
  for (const Plan& rival : choices.rivals) {
    DECK_TRY(const bool isBounded, linksFromFew(rival, most));
    if (isBounded) {
      plans.push_back(rival);
    }
  }
  if (plans.empty()) {
    return std::optional<Plan>();
  }
  DECK_TRY(const std::vector<std::int64_t> counts, probe(collection, plans, most));
  const auto fewest = std::ranges::min_element(counts);
  return *fewest < most ? std::optional(plans[static_cast<std::size_t>(fewest - counts.begin())])
                        : std::nullopt;
}

// Many related documents may lead to few candidates, and then counting those would take long.
Result<bool> Runner::linksFromFew(const Plan& plan, std::int64_t most) {
  for (const Plan& child : plan.children) {
    DECK_TRY(const bool isBounded, linksFromFew(child, most));
    if (!isBounded) {
      return false;
    }
  }
  if (plan.kind != Plan::Kind::related || plan.children.front().isFew) {
    return true;
  }
  DECK_TRY(const std::vector<std::int64_t> counts,
           probe(*plan.condition->relation->target, plan.children, most));
  return counts.front() < most;
}

// False where the budget ran out first.
Result<bool> Runner::follow(Arena& arena, const Choices& choices, const Plan& plan,
                            std::optional<std::int64_t> budget, Delivery& delivery) {
  const std::span<Pass> passes = passesFor(arena, delivery.rest(), choices, plan);
  // Nobody knows beforehand how much of the skip falls into which of several passes.
  std::int64_t toSkip = passes.size() > 1 ? delivery.rest().skip : 0;
  for (Pass& pass : passes) {
    pass.budget = budget;
    if (const std::optional<std::int64_t> limit = delivery.rest().limit; passes.size() > 1) {
      pass.query.skip = 0;
      pass.query.limit = limit ? std::optional(std::min(*limit, largestCount) + toSkip) : std::nullopt;
    }
    DECK_CHECK(read(pass, [&](const Row& row) -> Result<bool> {
      if (toSkip == 0) {
        return delivery.deliver(row);
      }
      --toSkip;
      return true;
    }));
    if (delivery.isDone()) {
      return true;
    }
    if (budget) {
      DECK_TRY(const std::vector<std::int64_t> counts,
               probe(pass.query.collection, {&pass.plan, 1}, *budget));
      if (counts.front() >= *budget) {
        return false;
      }
    }
  }
  return true;
}

}  // namespace deck
