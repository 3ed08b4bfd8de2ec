#include "providers/query/filter.hpp"

#include <algorithm>

#include "core/values/compare.hpp"

namespace deck {
namespace {

Filter combine(Arena& arena, Filter::Kind kind, std::span<const Filter> filters) {
  if (filters.size() == 1) {
    return filters.front();
  }
  ArenaList<Filter> children(arena, filters.size());
  for (const Filter& filter : filters) {
    if (filter.kind == kind) {
      std::ranges::for_each(filter.children, [&](const Filter& child) { children.add(child); });
    } else if (filter.isEverything() || filter.isNothing()) {
      return filter;
    } else {
      children.add(filter);
    }
  }
  return children.size() == 1 ? children.span().front() : Filter{.kind = kind, .children = children.span()};
}

}  // namespace

Filter constantFilter(bool matchesEverything) {
  return {.kind = matchesEverything ? Filter::Kind::all : Filter::Kind::any};
}

Filter allOf(Arena& arena, std::span<const Filter> filters) {
  return combine(arena, Filter::Kind::all, filters);
}

Filter anyOf(Arena& arena, std::span<const Filter> filters) {
  return combine(arena, Filter::Kind::any, filters);
}

Filter both(Arena& arena, const Filter& first, const Filter& second) {
  return allOf(arena, std::array{first, second});
}

Filter negated(Arena& arena, const Filter& filter) {
  if (filter.isEverything() || filter.isNothing()) {
    return constantFilter(filter.isNothing());
  }
  if (filter.kind == Filter::Kind::negation) {
    return filter.children.front();
  }
  return {.kind = Filter::Kind::negation, .children = {&arena.make<Filter>(filter), 1}};
}

Filter relatedFilter(Arena& arena, const Relation& relation, const Filter& inner) {
  if (inner.isNothing()) {
    return inner;
  }
  return {.kind = Filter::Kind::related, .children = {&arena.make<Filter>(inner), 1}, .relation = &relation};
}

Filter listFilter(Arena& arena, Filter::Kind kind, const Path& path, std::span<const Value> values) {
  if (values.empty() && kind != Filter::Kind::containsAll) {
    return constantFilter(false);
  }
  auto* first = arena.allocateArray<Value>(values.size());
  auto* last = std::uninitialized_copy(values.begin(), values.end(), first);
  std::sort(first, last, ValueLess());
  return {.kind = kind, .path = &path, .values = {first, std::unique(first, last, equal)}};
}

Filter equalsFilter(Arena& arena, const Path& path, Value value) {
  return listFilter(arena, Filter::Kind::in, path, {&value, 1});
}

Filter rangeFilter(Filter::Kind kind, const Path& path, Value bound) {
  if (!bound.isNumber() && !bound.isString()) {
    return constantFilter(false);
  }
  return {.kind = kind, .path = &path, .operand = bound};
}

Filter ignoringCase(Arena& arena, const Filter& comparison) {
  if (comparison.path == nullptr) {
    return comparison;
  }
  ArenaList<Value> values(arena, comparison.values.size());
  for (const Value value : comparison.values) {
    values.add(withoutCase(arena, value));
  }
  Filter folded =
      values.empty() ? comparison : listFilter(arena, comparison.kind, *comparison.path, values.span());
  folded.operand = withoutCase(arena, comparison.operand);
  folded.ignoresCase = true;
  return folded;
}

bool ignoresCaseAnywhere(const Filter& filter) {
  return filter.ignoresCase || std::ranges::any_of(filter.children, ignoresCaseAnywhere);
}

bool followsRelation(const Filter& filter) {
  return filter.kind == Filter::Kind::related || std::ranges::any_of(filter.children, followsRelation);
}

Filter copyFilter(Arena& arena, const Filter& filter) {
  ArenaList<Value> values(arena, filter.values.size());
  for (const Value value : filter.values) {
    values.add(deepCopy(arena, value));
  }
  ArenaList<Filter> children(arena, filter.children.size());
  for (const Filter& child : filter.children) {
    children.add(copyFilter(arena, child));
  }
  return {.kind = filter.kind,
          .path = filter.path == nullptr ? nullptr : &arena.make<Path>(*filter.path),
          .operand = deepCopy(arena, filter.operand),
          .values = values.span(),
          .children = children.span(),
          .regex = filter.regex == nullptr ? nullptr : &filter.regex->keptIn(arena),
          .circle = filter.circle == nullptr ? nullptr : &arena.make<GeoCircle>(*filter.circle),
          .relation = filter.relation,
          .ignoresCase = filter.ignoresCase};
}

std::span<const Value> linksOf(Arena& arena, Value from) {
  ArenaList<Value> links(arena, from.isArray() ? from.items().size() : 1);
  for (const Value link : from.isArray() ? from.items() : std::span<const Value>(&from, 1)) {
    if (link.isScalar()) {
      links.add(link);
    }
  }
  return links.span();
}

}  // namespace deck
