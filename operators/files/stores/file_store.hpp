#pragma once

#include <memory>
#include <optional>
#include <string>

#include "core/function_ref.hpp"
#include "core/system/file_part.hpp"
#include "core/time/time.hpp"

namespace deck {

/// A file that is being written. Until it is finished, nobody can open it, and destroying it leaves nothing.
class FileDraft {
 public:
  virtual ~FileDraft() = default;

  virtual Status write(std::string_view bytes) = 0;
  /// Returns once the file is durable under its name, in place of any other.
  virtual Status finish() = 0;
};

/// Where one database keeps the bytes of its files. It sees no other database's, even in the same folder or
/// bucket.
///
/// Any thread may use it, and any call may suspend the task. A name starts with a file's id, and has only
/// letters, digits and dashes. Failures are database errors, and show no secret.
class FileStore : public std::enable_shared_from_this<FileStore> {
 public:
  struct Entry {
    std::string name;
    Instant modified;
    /// What a draft has written so far.
    bool isDraft = false;
  };

  virtual ~FileStore() = default;

  /// Fails where the store can't be reached.
  virtual Status check() = 0;
  virtual std::unique_ptr<FileDraft> create(const std::string& name) = 0;
  /// All of it, or nothing where there is none.
  virtual Result<std::optional<FilePart>> open(const std::string& name) = 0;
  /// One that isn't there is no failure.
  virtual Status remove(const std::string& name) = 0;
  /// Those whose names start with `id`, which may be empty. The visitor may use the store.
  virtual Status list(std::string_view id, FunctionRef<Status(const Entry&)> visit) = 0;
  /// Whether its draft may still live, in any process.
  virtual bool mayBeInUse(const Entry& entry) = 0;
};

/// For a `file:` or an `s3://` URL, or for empty text, which gives a store that goes when it is destroyed. It
/// reaches nothing yet.
Result<std::shared_ptr<FileStore>> openStore(std::string_view url, std::string_view databaseId);
/// A validation error that says what is wrong with it.
Status checkStoreUrl(std::string_view url);

/// Deletes a file together with its thumbnails.
Status removeWholly(FileStore& store, std::string_view id);
/// Suspends the task while another thread does work that waits for a disk.
Status awaitDisk(FunctionRef<Status()> work);

}  // namespace deck
