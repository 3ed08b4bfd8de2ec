#include "providers/provider.hpp"

#include <fmt/core.h>

#include "core/values/json.hpp"

namespace deck {

Result<std::optional<std::vector<Group>>> Session::group(const Collection& /*collection*/,
                                                         const Filter& /*filter*/,
                                                         const Grouping& /*grouping*/, Arena& /*arena*/) {
  return std::optional<std::vector<Group>>();
}

Error keyTakenError(const Collection& collection) {
  return conflictError(collection.key.text(), "another document has this key");
}

Result<std::int64_t> keyAfter(const Collection& collection, std::int64_t last) {
  if (last == std::numeric_limits<std::int64_t>::max()) {
    return conflictError(collection.key.text(),
                         "the highest integer has been a key, so none can be generated");
  }
  return last + 1;
}

Error unusableKeyError(const Collection& collection) {
  return databaseError(fmt::format(
      "{} can't become the key of {}: not every stored document has a string or an integer of its own there",
      inQuotes(collection.key.text()), collection.name));
}

Error newerFormatError(std::int64_t format) {
  return databaseError(
      fmt::format("it has storage format {}, and this Deck knows format {} at most; use a newer Deck", format,
                  storageFormat));
}

Error unknownCollectionError(const Collection& collection) {
  return databaseError(fmt::format("there is no collection {}", inQuotes(collection.name)));
}

}  // namespace deck
