#include "operators/standard/sorting.hpp"

#include <fmt/core.h>

#include "core/text/text.hpp"
#include "core/values/json.hpp"

namespace deck {

Result<std::span<const SortKey>> readSort(Arena& arena, Value sort, const Field* row, bool isFromData) {
  constexpr std::size_t mostKeys = 32;
  if (sort.isNothing()) {
    return std::span<const SortKey>();
  }
  auto& keys = arena.make<std::vector<SortKey>>();
  for (const Value part : sort.isArray() ? sort.items() : std::span<const Value>(&sort, 1)) {
    if (!part.isObject() && !part.isNull()) {
      return fieldError("sort", R"(must be an object such as {"title": "asc"}, or an array of those)");
    }
    for (const auto& [field, direction] : part.members()) {
      std::string_view words = direction.isString() ? direction.asString() : "";
      const std::string_view way = takeUntil(words, ' ');
      if ((way != "asc" && way != "desc") ||
          (direction.asString() != way && words != "nulls first" && words != "nulls last")) {
        return fieldError(
            "sort",
            fmt::format(R"({} must be "asc" or "desc", perhaps with " nulls first" or " nulls last", not {})",
                        inQuotes(field), previewJson(direction)));
      }
      if (keys.size() == mostKeys) {
        return fieldError("sort", fmt::format("may have {} fields at most", mostKeys));
      }
      SortKey& key = keys.emplace_back(SortKey{Path(field), way == "desc"});
      key.flipsNulls = words == (key.descending ? "nulls first" : "nulls last");
      const Field* declared = row == nullptr ? nullptr : row->at(key.path);
      key.ignoresCase = declared != nullptr && declared->ignoresCase;
      if (row != nullptr && isFromData && (row->hides(key.path) || row->meetsReadRule(key.path))) {
        return fieldError("sort", fmt::format("{} can't be sorted by", inQuotes(field)));
      }
    }
  }
  return std::span<const SortKey>(keys);
}

}  // namespace deck
