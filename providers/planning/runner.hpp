#pragma once

#include <vector>

#include "providers/planning/planner.hpp"
#include "providers/provider.hpp"

namespace deck {

/// Runs queries on one state of a provider's data. It chooses among plans by looking at that data, so a query
/// is about as quick as its best plan, whether its values are rare or common.
class Runner {
 public:
  /// Session::scan(), for a query that is no search.
  Status run(const Query& asked, Session::Visitor visit);
  /// The one pass that finds all of an unordered query's documents. It lives in the arena.
  Result<Pass> passOverAll(Arena& arena, const Query& asked);

 protected:
  ~Runner() = default;

  virtual std::span<const Index> indexesOf(const Collection& collection) = 0;
  virtual Status read(const Pass& pass, Session::Visitor visit) = 0;
  /// About how many candidates each plan has, counting no further than `most`. It may count one twice.
  virtual Result<std::vector<std::int64_t>> probe(const Collection& collection, std::span<const Plan> plans,
                                                  std::int64_t most) = 0;

 private:
  class Delivery;

  Choices choicesFor(Arena& arena, const Query& query);
  Result<Query> withRareLinksListed(Arena& arena, Query query);
  /// The same condition without its relation, where few documents fit its inner filter.
  Result<Filter> listLinks(Arena& arena, const Filter& related);
  Result<Plan> narrowest(const Query& query, const Choices& choices);
  Status race(Arena& arena, Choices choices, Delivery& delivery);
  Result<std::optional<Plan>> fewestBelow(const Collection& collection, const Choices& choices,
                                          std::int64_t most);
  Result<bool> linksFromFew(const Plan& plan, std::int64_t most);
  Result<bool> follow(Arena& arena, const Choices& choices, const Plan& plan,
                      std::optional<std::int64_t> budget, Delivery& delivery);
};

}  // namespace deck
