#include "providers/query/query.hpp"

#include <algorithm>
#include <numeric>

#include "core/tasks/task.hpp"
#include "core/values/compare.hpp"

namespace deck {

void sortByKeys(std::span<Ranked> items, std::span<const SortKey> keys) {
  Pacer pacer;
  std::vector<Value> values;
  values.reserve(items.size() * keys.size());
  for (const Ranked& item : items) {
    pacer.step();
    for (const SortKey& key : keys) {
      values.push_back(key.path.in(item.value));
    }
  }

  const bool reversesTies = !keys.empty() && keys.back().descending;
  std::vector<std::size_t> order(items.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, [&](std::size_t left, std::size_t right) {
    pacer.step();
    for (std::size_t k = 0; k < keys.size(); ++k) {
      const auto byKey = compareForSort(values[left * keys.size() + k], values[right * keys.size() + k]);
      if (byKey != 0) {
        return keys[k].descending ? byKey > 0 : byKey < 0;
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

}  // namespace deck
