#pragma once

#include <optional>
#include <vector>

#include "core/time/time.hpp"
#include "providers/provider.hpp"

namespace deck {

/// A file's bytes may be deleted only once its record is `doomed`, after which no document can take it.
enum class FileState : std::uint8_t { held, unheld, doomed, gone };

/// What the database knows of one file; docs/storage.md has the format. It points into an arena.
struct FileRecord {
  bool canBeHeld() const { return state <= FileState::unheld; }

  std::string_view id;
  FileState state = FileState::unheld;
  /// An array with `[collection, key]` for each document that has it.
  Value holders = Value::emptyArray();
  /// When it was doomed.
  Instant since;
  /// Missing for one that is new.
  StoredDocument stored;
};

/// The records of files, through one session. What it gives lives in the arena.
class FileRecords {
 public:
  FileRecords(Session& session, Arena& arena) : session_(session), arena_(arena) {}

  Result<std::optional<FileRecord>> find(std::string_view id);
  /// Those that have been in that state longest.
  Result<std::vector<FileRecord>> list(FileState state, std::size_t most);
  Status visitHeld(FunctionRef<void(std::string_view id)> visit);

  // The rest is for use inside a transaction.

  Status save(const FileRecord& record);
  Status remove(const FileRecord& record);
  /// With those holders, it is held or unheld.
  Status saveHolders(FileRecord record, Value holders);
  /// Follows the change of a document, which is missing before an insert and after a delete. A validation
  /// error where it has gained a file that has no record, or is doomed.
  Status follow(const Collection& collection, Value before, Value after);

 private:
  Filter inState(FileState state) const;

  Session& session_;
  Arena& arena_;
};

/// It has this definition in every catalog that has had it added.
const Collection& fileCollection();
void addFileCollection(Catalog& catalog);

/// The note with the name of the database's own folder in a store.
inline constexpr std::string_view databaseIdNote = "id";
std::string newDatabaseId();
/// The ids of leases that start so are those of backups, during which no file is deleted.
inline constexpr std::string_view backupLeasePrefix = "backup ";

}  // namespace deck
