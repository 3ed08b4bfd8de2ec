#include "providers/query/matcher.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "core/tasks/task.hpp"
#include "core/text/unicode.hpp"
#include "core/values/compare.hpp"

namespace deck {
namespace {

using Kind = Filter::Kind;

bool isListed(const Filter& filter, Value value) {
  return std::binary_search(filter.values.begin(), filter.values.end(), value, ValueLess());
}

bool holdsAll(const Filter& filter, std::span<const Value> items) {
  ValueSet found;
  for (const Value item : items) {
    if (isListed(filter, item)) {
      found.insert(item);
    }
  }
  return found.size() == filter.values.size();
}

bool holdsFoldedText(std::string_view text, std::string_view part) {
  const std::string folded = foldCase(text);
  // Unlike find(), memmem() takes linear time.
  return part.empty() || memmem(folded.data(), folded.size(), part.data(), part.size()) != nullptr;
}

bool hasRelated(const Filter& filter, Value document, Session& session) {
  const Relation& relation = *filter.relation;
  Arena arena;
  const Filter linked = listFilter(arena, Kind::in, relation.to, linksOf(arena, relation.from.in(document)));
  Result<std::int64_t> found =
      countUpTo(session, *relation.target, both(arena, linked, filter.children.front()), 1);
  if (!found.ok()) {
    throw Abort(std::move(found.error()));
  }
  return *found > 0;
}

bool fitsCondition(const Filter& filter, Value value, Session& session) {
  switch (filter.kind) {
    case Kind::in:
      return isListed(filter, value);
    case Kind::greater:
      return compareLike(value, filter.operand) > 0;
    case Kind::greaterOrEqual:
      return compareLike(value, filter.operand) >= 0;
    case Kind::less:
      return compareLike(value, filter.operand) < 0;
    case Kind::lessOrEqual:
      return compareLike(value, filter.operand) <= 0;
    case Kind::regex:
      return value.isString() && filter.regex->isFoundIn(value.asString());
    case Kind::containsText:
      return value.isString() && holdsFoldedText(value.asString(), filter.operand.asString());
    case Kind::containsAny:
      return std::ranges::any_of(value.items(), [&](Value item) { return isListed(filter, item); });
    case Kind::containsAll:
      return value.isArray() && holdsAll(filter, value.items());
    case Kind::size:
      return value.isArray() && equal(Value::count(value.items().size()), filter.operand);
    case Kind::element:
      return std::ranges::any_of(value.items(), [&](Value item) {
        checkpoint();
        return matches(filter.children.front(), item, session);
      });
    case Kind::near: {
      const std::optional<GeoPoint> point = pointOf(value);
      return point && distance(filter.circle->centre, *point) <= filter.circle->radius;
    }
    default:
      return !value.isMissing();
  }
}

}  // namespace

bool matches(const Filter& filter, Value document, Session& session) {
  const auto fits = [&](const Filter& child) { return matches(child, document, session); };
  switch (filter.kind) {
    case Kind::all:
      return std::ranges::all_of(filter.children, fits);
    case Kind::any:
      return std::ranges::any_of(filter.children, fits);
    case Kind::negation:
      return !fits(filter.children.front());
    case Kind::related:
      return hasRelated(filter, document, session);
    default:
      break;
  }
  const Value value = filter.path->in(document);
  if (filter.ignoresCase && value.isString()) {
    return fitsCondition(filter, Value::string(collationKey(value.asString())), session);
  }
  return fitsCondition(filter, value, session);
}

Result<std::int64_t> countUpTo(Session& session, const Collection& collection, const Filter& filter,
                               std::int64_t most) {
  std::int64_t found = 0;
  const Query query{.collection = collection, .filter = filter, .limit = most, .unordered = true};
  DECK_CHECK(session.scan(query, [&](const Row&) -> Result<bool> { return ++found < most; }));
  return found;
}

}  // namespace deck
