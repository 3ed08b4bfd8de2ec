#include "providers/access/rewound_session.hpp"

#include <algorithm>
#include <utility>

#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "providers/query/matcher.hpp"
#include "providers/reads/in_deck.hpp"

namespace deck {

/// A superset of the earlier documents that fit a filter.
class RewoundSession::Candidates final : public ForwardingSession {
 public:
  explicit Candidates(RewoundSession& session)
      : ForwardingSession(static_cast<Session&>(session)), session_(session) {}

  Status scan(const Query& query, Visitor visit) override {
    const Versions& versions = session_.versionsOf(query.collection);
    Arena arena;
    ArenaList<Filter> unaffected(arena);
    for (const Filter& condition : query.filter.conjuncts()) {
      unaffected.add(session_.dependsOnChanges(condition) ? Filter() : condition);
    }
    Arena scratch;
    const Query wider{
        .collection = query.collection, .filter = allOf(arena, unaffected.span()), .unordered = true};
    DECK_CHECK(session_.ForwardingSession::scan(wider, [&](const Row& row) {
      scratch.reset();
      return versions.contains(query.collection.key.in(parseStored(scratch, row.json))) ? true : visit(row);
    }));
    std::int64_t sequence = INT64_MAX / 2;
    for (const auto& [key, document] : versions) {
      DECK_CHECK(document.isObject() ? visit({++sequence, toJson(document)}).takeFailure() : Status());
    }
    return {};
  }
  bool knowsAllQueries() const override { return true; }

 private:
  RewoundSession& session_;
};

RewoundSession::RewoundSession(std::unique_ptr<Session> real, const Changes& undone)
    : ForwardingSession(std::move(real)), undone_(undone) {}

const RewoundSession::Versions& RewoundSession::versionsOf(const Collection& collection) {
  const auto [entry, isNew] = versions_.try_emplace(collection.name);
  for (const std::shared_ptr<const Change>& change :
       isNew ? std::span(undone_) : std::span(undone_).first(0)) {
    if (change->collection() == collection.name) {
      const Value either = change->before().isObject() ? change->before() : change->after();
      entry->second.try_emplace(collection.key.in(either), change->before());
    }
  }
  return entry->second;
}

bool RewoundSession::dependsOnChanges(const Filter& filter) {
  return (filter.relation != nullptr && !versionsOf(*filter.relation->target).empty()) ||
         std::ranges::any_of(filter.children, [&](const Filter& child) { return dependsOnChanges(child); });
}

Status RewoundSession::scan(const Query& query, Visitor visit) {
  if (versionsOf(query.collection).empty() && !dependsOnChanges(query.filter)) {
    return ForwardingSession::scan(query, visit);
  }
  Candidates candidates(*this);
  return scanInDeck(candidates, *this, query, visit);
}

Result<std::int64_t> RewoundSession::count(const Collection& collection, const Filter& filter) {
  return countUpTo(*this, collection, filter, INT64_MAX);
}

}  // namespace deck
