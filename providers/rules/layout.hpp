#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/result.hpp"
#include "providers/rules/schema.hpp"

namespace deck {

/// The indexes of a collection as it is stored. Another process may have set them up from another config, so
/// the SQL providers read and write by these, rather than by those that are declared.
///
/// It is recorded as their signatures, one to a line. Those that depend on Unicode's tables or on a stemmer
/// end with the versions of these.
struct Layout {
  explicit Layout(std::string_view record);

  /// The first is the key's.
  std::vector<Index> indexes;
  /// Those that the provider enforces itself. Their signatures are such as `unique(email)`.
  std::vector<Unique> uniques;
  /// What the ordered indexes hold, but for the key.
  std::vector<SortKey> columns;
  /// Some index was made with other versions. It is left out, so writes would pass it by.
  bool isForeign = false;

  const Path& key() const { return indexes.front().fields.front(); }
  bool isKey(const Path& path, bool ignoresCase) const { return !ignoresCase && path == key(); }
  /// The index of that kind whose first field is `path`, as it is written; or null.
  const Index* indexOn(Index::Kind kind, const Path& path) const { return findIndex(indexes, kind, path); }
  /// The position among `columns`.
  std::optional<std::size_t> columnOf(const Path& path, bool ignoresCase) const;
  /// An error where another process has dropped the search index.
  Status checkHolds(const Collection& collection, const Index& search) const;
  /// An error unless writes to the collection can keep this up.
  Status checkWritable(const Collection& collection) const;
};

/// The record for a collection's declared indexes.
std::string recordIndexes(const Collection& collection);
/// Names the second index of one that `hasBlocks`. Its line follows that of the first.
std::string signatureOfBlocks(const Index& index);
/// A block is the documents whose sequence numbers differ only in so many bits.
inline constexpr int blockBits = 10;
/// The line for a unique constraint.
std::string recordUnique(const Unique& unique);

/// What a provider has to do to get from one record to another.
struct IndexChanges {
  IndexChanges(std::string_view before, std::string_view after);

  bool adds(std::string_view signature) const;

  /// Signatures. These go first.
  std::vector<std::string> dropped;
  std::vector<std::string> added;
  /// A column whose values are out of date is in both.
  std::vector<SortKey> droppedColumns;
  std::vector<SortKey> addedColumns;
};

/// The key field of a collection, given its record.
std::string keyFieldIn(std::string_view record);
/// The record without any index but the key's.
std::string keyRecordIn(std::string_view record);

/// Logs that the database is being brought to this version's format.
void logUpgrade(std::int64_t from);

/// Logs how far the building of a collection's indexes has come.
class BuildProgress {
 public:
  BuildProgress(std::string_view collection, std::int64_t documents);
  void countDocument();

 private:
  void report();

  std::string_view collection_;
  std::int64_t documents_;
  std::int64_t done_ = 0;
  std::chrono::steady_clock::time_point reportDue_;
};

}  // namespace deck
