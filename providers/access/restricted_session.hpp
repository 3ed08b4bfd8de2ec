#pragma once

#include "providers/access/view.hpp"
#include "providers/forwarding_session.hpp"

namespace deck {

/// Reads as if the database held only what the views show. It is not for writing.
class RestrictedSession final : public ForwardingSession {
 public:
  /// Both have to outlive it.
  RestrictedSession(Session& real, ViewSource& views) : ForwardingSession(real), real_(real), views_(views) {}

  /// The filter that finds, among the whole documents, those that `filter` finds among the ones shown.
  Result<Filter> restrict(Arena& arena, const Collection& collection, const Filter& filter);

  Status scan(const Query& query, Visitor visit) override;
  Result<std::int64_t> count(const Collection& collection, const Filter& filter) override;
  Result<std::optional<std::vector<Group>>> group(const Collection& collection, const Filter& filter,
                                                  const Grouping& grouping, Arena& arena) override;
  bool knowsAllQueries() const override { return true; }

 private:
  class Candidates;

  Result<Filter> overShown(Arena& arena, const View& view, const Filter& filter);
  Result<Filter> relatedOverShown(Arena& arena, const View& view, const Filter& related);
  Filter conditionOverShown(Arena& arena, const View& view, const Filter& condition);
  /// In the order of the whole documents.
  Status scanShown(Query query, Visitor visit);

  Session& real_;
  ViewSource& views_;
};

}  // namespace deck
