#pragma once

#include <thread>

#include "core/system/new_file.hpp"
#include "operators/files/stores/file_store.hpp"
#include "runtime/config/config.hpp"

namespace deck {

/// Copies the files of a backup's documents, none of which any node deletes for as long as this lives.
class FileBackup {
 public:
  /// Null for a database that has never had files. Call it before the backup's snapshot is taken.
  static Result<std::unique_ptr<FileBackup>> begin(const Config& config, DatabaseProvider& database);
  FileBackup(const FileBackup&) = delete;
  FileBackup& operator=(const FileBackup&) = delete;
  ~FileBackup();

  /// Those that the session's snapshot has. It lets go of that.
  Status write(Session& session, NewFile& target);
  std::size_t written() const { return written_; }
  /// The ids of those that the store didn't have.
  const std::vector<std::string>& missing() const { return missing_; }

 private:
  FileBackup(DatabaseProvider& database, std::shared_ptr<FileStore> store);
  Status renewLease();

  DatabaseProvider& database_;
  std::shared_ptr<FileStore> store_;
  std::string lease_;
  std::size_t written_ = 0;
  std::vector<std::string> missing_;
  std::jthread renewer_;
};

/// Writes the files of a backup into the store, under a new id for the database.
class FileRestore {
 public:
  explicit FileRestore(const Config& config);

  /// Whether the record belongs to a file, and is for take().
  bool wants(const Node& record) const { return draft_ || record["file"]; }
  Status take(const Node& record);
  const std::string& databaseId() const { return databaseId_; }
  std::size_t count() const { return ids_.size(); }
  /// Deletes what it has written, as far as it can.
  void undo();

 private:
  Status begin(const Node& header);

  const Config& config_;
  std::string databaseId_;
  std::shared_ptr<FileStore> store_;
  std::vector<std::string> ids_;
  std::unique_ptr<FileDraft> draft_;
  std::int64_t bytesLeft_ = 0;
};

}  // namespace deck
