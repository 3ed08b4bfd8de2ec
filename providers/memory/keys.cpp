#include "providers/memory/keys.hpp"

#include <algorithm>
#include <cmath>

#include "providers/reads/words.hpp"

namespace deck::memory {

std::string documentSpace(const Collection& collection) {
  return indexSpace(collection, "");
}

std::string indexSpace(const Collection& collection, std::string_view signature) {
  std::string space = collection.name;
  space += '\0';
  space += signature;
  space += '\0';
  return space;
}

std::int64_t stripOf(double latitude) {
  constexpr double stripsInADegree = 10;
  return static_cast<std::int64_t>(std::floor(latitude * stripsInADegree));
}

std::vector<std::string> indexKeys(const Collection& collection, const Index& index, Value document,
                                   std::int64_t sequence) {
  std::vector<std::string> keys;
  if (document.isMissing()) {
    return keys;
  }
  std::string space = indexSpace(collection, index.signature);
  const Value first = index.fields.front().in(document);
  if (index.kind == Index::Kind::elements) {
    for (const Value item : first.items()) {
      keys.push_back(withValue(space, item));
    }
  } else if (index.kind == Index::Kind::search) {
    for (const std::string& word : indexedWords(index, document)) {
      keys.push_back(withValue(space, Value::string(word)));
    }
  } else if (index.kind == Index::Kind::geo) {
    if (const std::optional<GeoPoint> point = pointOf(first)) {
      keys.push_back(
          withValue(withValue(space, Value::integer(stripOf(point->lat))), Value::number(point->lng)));
    }
  } else {
    Arena scratch;
    for (const SortKey& key : index.keys) {
      space = withValue(std::move(space), key.in(scratch, document), key);
    }
    keys.push_back(std::move(space));
  }
  std::ranges::sort(keys);
  keys.erase(std::unique(keys.begin(), keys.end()), keys.end());
  for (std::string& key : keys) {
    key = withSequence(std::move(key), sequence, index.keys.back().descending);
  }
  return keys;
}

}  // namespace deck::memory
