#include "providers/access/restricted_session.hpp"

#include <algorithm>
#include <array>

#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "providers/query/matcher.hpp"
#include "providers/reads/in_deck.hpp"

namespace deck {
namespace {

/// Small enough for the allocator's quickest path.
constexpr std::size_t arenaBytes = 512;

/// Whether the order, or the search, would go by something that can't be read.
bool ranksByUnreadable(const Query& query, const View& view) {
  const auto isGuarded = [&](const Path& path) { return view.meets(path); };
  return std::ranges::any_of(query.sort, isGuarded, &SortKey::path) ||
         (query.nearest != nullptr && isGuarded(*query.nearest->path)) ||
         (query.search != nullptr && std::ranges::any_of(query.search->index->fields, isGuarded));
}

/// Whether it tells objects apart by their members.
bool looksIntoObjects(const Filter& condition) {
  return condition.kind == Filter::Kind::near ||
         (condition.kind == Filter::Kind::in && std::ranges::any_of(condition.values, &Value::isObject));
}

}  // namespace

/// What scanInDeck() puts in order. A search of the whole documents still narrows them.
class RestrictedSession::Candidates final : public ForwardingSession {
 public:
  Candidates(RestrictedSession& session, const Search* search)
      : ForwardingSession(session.real_), session_(session), search_(search) {}

  Status scan(const Query& query, Visitor visit) override {
    Query narrowed = query;
    narrowed.search = search_;
    return session_.scanShown(narrowed, visit);
  }
  bool knowsAllQueries() const override { return true; }

 private:
  RestrictedSession& session_;
  const Search* search_;
};

Result<Filter> RestrictedSession::restrict(Arena& arena, const Collection& collection, const Filter& filter) {
  DECK_TRY(const View view, views_.viewOf(collection));
  DECK_TRY(const Filter asked, overShown(arena, view, filter));
  return both(arena, asked, view.documents);
}

Result<Filter> RestrictedSession::overShown(Arena& arena, const View& view, const Filter& filter) {
  if (view.fields.empty() && !followsRelation(filter)) {
    return filter;
  }
  if (filter.kind == Filter::Kind::related) {
    return relatedOverShown(arena, view, filter);
  }
  if (filter.path != nullptr) {
    return conditionOverShown(arena, view, filter);
  }
  ArenaList<Filter> parts(arena, filter.children.size());
  for (const Filter& child : filter.children) {
    DECK_TRY(const Filter part, overShown(arena, view, child));
    parts.add(part);
  }
  if (filter.kind == Filter::Kind::negation) {
    return negated(arena, parts.span().front());
  }
  return filter.kind == Filter::Kind::all ? allOf(arena, parts.span()) : anyOf(arena, parts.span());
}

Result<Filter> RestrictedSession::relatedOverShown(Arena& arena, const View& view, const Filter& related) {
  const Relation& relation = *related.relation;
  DECK_TRY(const View target, views_.viewOf(*relation.target));
  DECK_TRY(const Filter inner, restrict(arena, *relation.target, related.children.front()));
  return both(arena, view.readableAt(arena, relation.from),
              relatedFilter(arena, relation, both(arena, inner, target.readableAt(arena, relation.to))));
}

Filter RestrictedSession::conditionOverShown(Arena& arena, const View& view, const Filter& condition) {
  Filter asked = condition;
  // No filter can compare an object without some of its members, so then it doesn't match.
  for (const View::FieldRule& field :
       looksIntoObjects(condition) ? view.fields : std::span<const View::FieldRule>()) {
    if (condition.path->covers(*field.path) && *condition.path != *field.path) {
      const Filter isAbsent = negated(arena, {.kind = Filter::Kind::exists, .path = field.path});
      asked = both(arena, asked, anyOf(arena, std::array{field.readable, isAbsent}));
    }
  }
  const Filter readable = view.readableAt(arena, *condition.path);
  return matches(condition, Value::emptyObject(), real_)
             ? anyOf(arena, std::array{asked, negated(arena, readable)})
             : both(arena, asked, readable);
}

Status RestrictedSession::scan(const Query& query, Visitor visit) {
  DECK_TRY(const View view, views_.viewOf(query.collection));
  if (!ranksByUnreadable(query, view)) {
    return scanShown(query, visit);
  }
  Candidates candidates(*this, query.search);
  return scanInDeck(candidates, *this, query, visit);
}

Status RestrictedSession::scanShown(Query query, Visitor visit) {
  Arena arena(Arena::unlimited, arenaBytes);
  DECK_TRY(const View view, views_.viewOf(query.collection));
  // `nearest` may point to the filter itself.
  query.nearest = query.nearest == nullptr ? nullptr : &arena.make<Filter>(*query.nearest);
  DECK_TRY(query.filter, restrict(arena, query.collection, query.filter));
  if (view.fields.empty()) {
    return real_.scan(query, visit);
  }
  Arena scratch;
  return real_.scan(query, [&](const Row& row) {
    scratch.reset();
    const Value shown = view.shown(scratch, Value::stored(scratch, row.json), real_);
    return visit(
        {row.sequence, (shown.storedText().empty() ? withStoredText(scratch, shown) : shown).storedText()});
  });
}

Result<std::int64_t> RestrictedSession::count(const Collection& collection, const Filter& filter) {
  Arena arena(Arena::unlimited, arenaBytes);
  DECK_TRY(const Filter restricted, restrict(arena, collection, filter));
  return real_.count(collection, restricted);
}

Result<std::optional<std::vector<Group>>> RestrictedSession::group(const Collection& collection,
                                                                   const Filter& filter,
                                                                   const Grouping& grouping, Arena& arena) {
  DECK_TRY(const View view, views_.viewOf(collection));
  const auto isGuarded = [&](const Path& path) { return !path.empty() && view.meets(path); };
  if (std::ranges::any_of(grouping.by, isGuarded) ||
      std::ranges::any_of(grouping.aggregates, isGuarded, &Aggregate::field)) {
    return std::optional<std::vector<Group>>();
  }
  DECK_TRY(const Filter restricted, restrict(arena, collection, filter));
  return real_.group(collection, restricted, grouping, arena);
}

}  // namespace deck
