#include "operators/standard/sorting.hpp"

#include <fmt/core.h>

#include "core/values/json.hpp"

namespace deck {

Result<std::span<const SortKey>> readSort(Arena& arena, Value sort, const Field* guarded) {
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
      if (!direction.isString() || (direction.asString() != "asc" && direction.asString() != "desc")) {
        return fieldError("sort", fmt::format(R"({} must be "asc" or "desc", not {})", inQuotes(field),
                                              previewJson(direction)));
      }
      if (keys.size() == mostKeys) {
        return fieldError("sort", fmt::format("may have {} fields at most", mostKeys));
      }
      keys.push_back({Path(field), direction.asString() == "desc"});
      if (guarded != nullptr && guarded->hides(keys.back().path)) {
        return fieldError("sort", fmt::format("{} can't be sorted by", inQuotes(field)));
      }
    }
  }
  return std::span<const SortKey>(keys);
}

}  // namespace deck
