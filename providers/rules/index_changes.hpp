#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "providers/rules/schema.hpp"

namespace deck {

/// What a provider has to do for a collection's stored indexes to be those declared.
struct IndexChanges {
  /// Their signatures. They go first.
  std::vector<std::string> dropped;
  std::vector<const Index*> added;
  /// The signatures of those that it has afterwards, one to a line.
  std::string signatures;
};

/// `built` lists the stored indexes in the same way. An index that `canBuild` refuses is left out.
IndexChanges compareIndexes(std::string_view built, const Collection& collection,
                            bool (*canBuild)(const Index&));

/// The key field of a collection, given such a list.
std::string keyFieldIn(std::string_view signatures);

}  // namespace deck
