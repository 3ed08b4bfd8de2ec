#include "operators/files/stores/local_store.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>

#include <cerrno>
#include <system_error>
#include <vector>

#include "core/system/random.hpp"
#include "core/system/scratch_folder.hpp"

namespace deck {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view draftMark = ".draft-";
/// A file is in the folder that has the first characters of its name.
constexpr std::size_t shardLength = 2;

Status syncFolder(const fs::path& folder) {
  const Descriptor opened(::open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  return opened && fsync(opened.number()) == 0 ? Status() : diskError("sync " + folder.string());
}

Status makeFolder(const fs::path& folder) {
  return mkdir(folder.c_str(), 0700) == 0 || errno == EEXIST ? Status()
                                                             : diskError("make " + folder.string());
}

Result<std::vector<fs::path>> pathsIn(const fs::path& folder, std::string_view prefix) {
  std::vector<fs::path> paths;
  std::error_code failure;
  for (fs::directory_iterator entry(folder, failure); entry != fs::directory_iterator();
       entry.increment(failure)) {
    if (entry->path().filename().native().starts_with(prefix)) {
      paths.push_back(entry->path());
    }
  }
  if (failure && failure != std::errc::no_such_file_or_directory && failure != std::errc::not_a_directory) {
    return databaseError(fmt::format("can't read {}: {}", folder.string(), failure.message()));
  }
  return paths;
}

/// It holds a lock on its file for as long as it lives, by which a sweep knows it from one whose process has
/// died.
class LocalDraft final : public FileDraft {
 public:
  explicit LocalDraft(fs::path path) : path_(std::move(path)) {}
  LocalDraft(const LocalDraft&) = delete;
  LocalDraft& operator=(const LocalDraft&) = delete;

  ~LocalDraft() override {
    if (!draft_.empty()) {
      unlink(draft_.c_str());
    }
  }

  Status write(std::string_view bytes) override {
    return awaitDisk([&]() -> Status {
      DECK_CHECK(begin());
      DECK_CHECK(writeAll(file_, bytes));
      // Otherwise the database's next sync might have to wait for gigabytes.
      const auto size = static_cast<off_t>(bytes.size());
      sync_file_range(file_.number(), std::exchange(written_, written_ + size), size, SYNC_FILE_RANGE_WRITE);
      return {};
    });
  }

  Status finish() override {
    return awaitDisk([&]() -> Status {
      DECK_CHECK(begin());
      if (fsync(file_.number()) != 0 || rename(draft_.c_str(), path_.c_str()) != 0) {
        return diskError("store " + path_.string());
      }
      draft_.clear();
      // Another draft may have made the folders, and not yet have synced them.
      const fs::path shard = path_.parent_path();
      DECK_CHECK(syncFolder(shard));
      DECK_CHECK(syncFolder(shard.parent_path()));
      return syncFolder(shard.parent_path().parent_path());
    });
  }

 private:
  Status begin() {
    if (file_) {
      return {};
    }
    DECK_CHECK(makeFolder(path_.parent_path().parent_path()));
    DECK_CHECK(makeFolder(path_.parent_path()));
    draft_ = fmt::format("{}{}{}", path_.string(), draftMark, randomHex(4));
    file_ = Descriptor(::open(draft_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600));
    return file_ && flock(file_.number(), LOCK_EX) == 0 ? Status() : diskError("create " + draft_);
  }

  fs::path path_;
  std::string draft_;
  Descriptor file_;
  off_t written_ = 0;
};

class LocalStore final : public FileStore {
 public:
  LocalStore(const fs::path& root, std::string_view databaseId)
      : scratch_(root.empty() ? std::make_unique<ScratchFolder>() : nullptr),
        folder_(fs::absolute(scratch_ ? scratch_->path() : root) / databaseId) {}

  Status check() override {
    const fs::path root = folder_.parent_path();
    std::error_code ignored;
    fs::create_directories(root.parent_path(), ignored);
    DECK_CHECK(makeFolder(root));
    if (access((root / ".").c_str(), R_OK | W_OK | X_OK) != 0) {
      return diskError("write to " + root.string());
    }
    // The folder around it may be one that can't be read.
    syncFolder(root.parent_path()).takeFailure();
    return {};
  }

  std::unique_ptr<FileDraft> create(const std::string& name) override {
    return std::make_unique<LocalDraft>(pathOf(name));
  }

  Result<std::optional<FilePart>> open(const std::string& name) override {
    const fs::path path = pathOf(name);
    Descriptor file(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
    struct stat facts{};
    if (!file && errno == ENOENT) {
      return std::optional<FilePart>();
    }
    if (!file || fstat(file.number(), &facts) != 0) {
      return diskError("read " + path.string());
    }
    return std::optional(FilePart{std::move(file), 0, static_cast<std::uint64_t>(facts.st_size)});
  }

  Status remove(const std::string& name) override {
    return awaitDisk([path = pathOf(name)] {
      return unlink(path.c_str()) == 0 || errno == ENOENT ? Status() : diskError("delete " + path.string());
    });
  }

  Status list(std::string_view id, FunctionRef<Status(const Entry&)> visit) override {
    DECK_TRY(const auto shards, id.empty() ? pathsIn(folder_, "") : std::vector{pathOf(id).parent_path()});
    for (const fs::path& shard : shards) {
      std::vector<fs::path> paths;
      DECK_CHECK(awaitDisk([&]() -> Status {
        DECK_TRY(paths, pathsIn(shard, id));
        return {};
      }));
      for (const fs::path& path : paths) {
        const std::string name = path.filename();
        DECK_CHECK(visit({.name = name, .isDraft = name.find(draftMark) != std::string::npos}));
      }
    }
    return {};
  }

  bool mayBeInUse(const Entry& entry) override {
    constexpr std::time_t secondsToLock = 60;
    const Descriptor file(::open(pathOf(entry.name).c_str(), O_RDONLY | O_CLOEXEC));
    struct stat facts{};
    // A draft is locked before its first byte.
    return !file || fstat(file.number(), &facts) != 0 ||
           (entry.isDraft && facts.st_size == 0 && std::time(nullptr) - facts.st_mtime < secondsToLock) ||
           flock(file.number(), LOCK_SH | LOCK_NB) != 0;
  }

 private:
  fs::path pathOf(std::string_view name) const { return folder_ / name.substr(0, shardLength) / name; }

  std::unique_ptr<ScratchFolder> scratch_;
  fs::path folder_;
};

}  // namespace

std::shared_ptr<FileStore> makeLocalStore(const fs::path& root, std::string_view databaseId) {
  return std::make_shared<LocalStore>(root, databaseId);
}

Status writeAll(const Descriptor& file, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = ::write(file.number(), bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) {
      return diskError("write a file");
    }
    bytes.remove_prefix(static_cast<std::size_t>(std::max<ssize_t>(count, 0)));
  }
  return {};
}

Error diskError(std::string_view what) {
  const int cause = errno;
  const bool mayPass = cause == ENOSPC || cause == EDQUOT || cause == EMFILE || cause == ENFILE;
  return (mayPass ? unavailableError
                  : databaseError)(fmt::format("can't {}: {}", what, std::generic_category().message(cause)));
}

}  // namespace deck
