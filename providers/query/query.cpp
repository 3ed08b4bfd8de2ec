#include "providers/query/query.hpp"

#include <algorithm>
#include <numeric>

#include "core/tasks/task.hpp"
#include "core/values/compare.hpp"

namespace deck {

std::weak_ordering compareBy(const SortKey& key, Value left, Value right) {
  const bool isFlipped = key.flipsNulls && left.isNothing() != right.isNothing();
  const auto [first, second] = key.descending == isFlipped ? std::pair(left, right) : std::pair(right, left);
  return compareForSort(first, second);
}

bool comesAfter(const Query& query, bool reversesTies, Value document, std::int64_t sequence) {
  if (query.after == nullptr) {
    return true;
  }
  Arena scratch;
  for (std::size_t i = 0; i < query.sort.size(); ++i) {
    const auto order = compareBy(query.sort[i], query.sort[i].in(scratch, document), query.after->values[i]);
    if (order != 0) {
      return order > 0;
    }
  }
  return reversesTies ? sequence < query.after->sequence : sequence > query.after->sequence;
}

void sortByKeys(std::span<Ranked> items, std::span<const SortKey> keys) {
  sortByKeys(items, keys, !keys.empty() && keys.back().descending);
}

void sortByKeys(std::span<Ranked> items, std::span<const SortKey> keys, bool reversesTies) {
  Arena folded;
  Pacer pacer;
  std::vector<Value> values;
  values.reserve(items.size() * keys.size());
  for (const Ranked& item : items) {
    pacer.step();
    for (const SortKey& key : keys) {
      values.push_back(key.in(folded, item.value));
    }
  }

  std::vector<std::size_t> order(items.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, [&](std::size_t left, std::size_t right) {
    pacer.step();
    for (std::size_t k = 0; k < keys.size(); ++k) {
      const auto byKey = compareBy(keys[k], values[left * keys.size() + k], values[right * keys.size() + k]);
      if (byKey != 0) {
        return byKey < 0;
      }
    }
    const auto byPosition = items[left].position <=> items[right].position;
    return reversesTies ? byPosition > 0 : byPosition < 0;
  });

  const std::vector<Ranked> unsorted(items.begin(), items.end());
  std::ranges::transform(order, items.begin(), [&](std::size_t from) { return unsorted[from]; });
}

double distanceOf(const Filter& near, Value document) {
  const std::optional<GeoPoint> point = pointOf(near.path->in(document));
  return point ? distance(near.circle->centre, *point) : std::numeric_limits<double>::infinity();
}

Value nearnessOf(const Filter& near, Value document) {
  return Value::number(std::min(distanceOf(near, document), 2 * greatestDistance));
}

}  // namespace deck
