#pragma once

#include "providers/planning/runner.hpp"
#include "providers/postgres/connections/link.hpp"

namespace deck::postgres {

/// A session's queries, through its link. The matcher reads related documents through the session.
class Finder final : private Runner {
 public:
  Finder(Link& link, Session& session) : link_(link), session_(session) {}

  // See Session.
  Status scan(const Query& query, Session::Visitor visit);
  Result<std::int64_t> count(const Collection& collection, const Filter& filter);
  Result<std::optional<std::vector<Group>>> group(const Collection& collection, const Filter& filter,
                                                  const Grouping& grouping, Arena& arena);

 private:
  std::span<const Index> indexesOf(const Collection& collection) override {
    return link_.tables().of(collection).indexes;
  }
  Status read(const Pass& pass, Session::Visitor visit) override;
  Result<std::vector<std::int64_t>> probe(const Collection& collection, std::span<const Plan> plans,
                                          std::int64_t most) override;

  /// Has the matcher confirm what the statement finds.
  Status sift(const Query& query, const Statement& candidates, Session::Visitor visit);
  Status enter(const Collection& collection, const Filter& filter);
  Status send(Statement statement, bool isQuick, Connection::Visitor visit);
  Status lookUp(const Query& query, std::span<const std::string> keys, Session::Visitor visit);
  Status scanNearestFirst(const Query& query, Session::Visitor visit);

  Link& link_;
  Session& session_;
};

}  // namespace deck::postgres
