#include "providers/rules/index_changes.hpp"

#include "core/text/text.hpp"

namespace deck {

IndexChanges compareIndexes(std::string_view built, const Collection& collection,
                            bool (*canBuild)(const Index&)) {
  std::vector<std::string_view> unwanted = split(built, '\n');
  // Other indexes may spell the key field in a way of its own, so all are built anew with a new key.
  const bool keepsKey = unwanted.front() == collection.indexes.front().signature;
  IndexChanges changes;
  std::vector<std::string_view> wanted;
  for (const Index& index : collection.indexes) {
    if (canBuild(index)) {
      wanted.push_back(index.signature);
      if (!keepsKey || std::erase(unwanted, index.signature) == 0) {
        changes.added.push_back(&index);
      }
    }
  }
  std::erase(unwanted, "");
  changes.dropped.assign(unwanted.begin(), unwanted.end());
  changes.signatures = join(wanted, "\n");
  return changes;
}

std::string keyFieldIn(std::string_view signatures) {
  takeUntil(signatures, '(');
  return percentDecode(takeUntil(signatures, ')'));
}

}  // namespace deck
