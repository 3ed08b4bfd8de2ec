#include "tests/support/faulty_disk.hpp"

#include <sqlite3.h>

#include <atomic>
#include <map>
#include <mutex>
#include <utility>

#include "tests/support/app.hpp"

namespace deck::testing {

struct FaultyDisk::State {
  /// Without bytes, it cuts the file off at the offset.
  struct Write {
    std::size_t offset;
    std::string bytes;

    void applyTo(std::string& content) const {
      content.resize(bytes.empty() ? offset : std::max(content.size(), offset + bytes.size()));
      content.replace(offset, bytes.size(), bytes);
    }
  };

  struct File {
    std::string synced;
    std::vector<Write> unsynced;
  };

  bool strikes(Fault kind) {
    const bool isDue = fault == kind && (callsLeft-- == 0 || (kind == Fault::fullDisk && hasFailed));
    hasFailed = hasFailed || isDue;
    return isDue;
  }

  std::string folder;
  sqlite3_vfs* real = sqlite3_vfs_find(nullptr);
  sqlite3_vfs shim = *real;
  /// Those that stand in for each set of real methods. The sets differ only in how they lock and close.
  std::map<const sqlite3_io_methods*, sqlite3_io_methods> methods;
  const sqlite3_io_methods* realMethods = nullptr;
  std::atomic<const sqlite3_io_methods*> mainMethods = nullptr;

  std::mutex mutex;
  std::map<std::string, File> files;
  std::map<sqlite3_file*, File*> opened;
  std::optional<Fault> fault;
  int callsLeft = 0;
  bool hasFailed = false;
  std::function<void()> duringCheckpoints;
};

namespace {

using Fault = FaultyDisk::Fault;

FaultyDisk::State* disk = nullptr;

int write(sqlite3_file* file, const void* bytes, int size, sqlite3_int64 offset) {
  const std::lock_guard lock(disk->mutex);
  if (disk->strikes(Fault::fullDisk)) {
    return SQLITE_FULL;
  }
  // A write that fails may have got half way.
  const bool fails = disk->strikes(Fault::failedWrite);
  size = fails ? size / 2 : size;
  disk->opened.at(file)->unsynced.push_back(
      {static_cast<std::size_t>(offset), {static_cast<const char*>(bytes), static_cast<std::size_t>(size)}});
  const int code = disk->realMethods->xWrite(file, bytes, size, offset);
  return fails ? SQLITE_IOERR_WRITE : code;
}

int truncate(sqlite3_file* file, sqlite3_int64 size) {
  const std::lock_guard lock(disk->mutex);
  disk->opened.at(file)->unsynced.push_back({static_cast<std::size_t>(size)});
  return disk->realMethods->xTruncate(file, size);
}

int sync(sqlite3_file* file, int /*flags*/) {
  const std::lock_guard lock(disk->mutex);
  if (disk->strikes(Fault::failedSync)) {
    return SQLITE_IOERR_FSYNC;
  }
  FaultyDisk::State::File& record = *disk->opened.at(file);
  for (const FaultyDisk::State::Write& one : std::exchange(record.unsynced, {})) {
    one.applyTo(record.synced);
  }
  return SQLITE_OK;
}

thread_local bool isCheckpointing = false;

int lockShared(sqlite3_file* file, int offset, int count, int flags) {
  constexpr int checkpointLock = 1;
  const int code = disk->mainMethods.load()->xShmLock(file, offset, count, flags);
  if (offset == checkpointLock && count == 1) {
    isCheckpointing = code == SQLITE_OK && (flags & SQLITE_SHM_LOCK) != 0;
  }
  return code;
}

// A checkpoint that finds the log changed drops its mapping of the file.
int unfetch(sqlite3_file* file, sqlite3_int64 offset, void* page) {
  if (page == nullptr && std::exchange(isCheckpointing, false) && disk->duringCheckpoints) {
    disk->duringCheckpoints();
  }
  return disk->mainMethods.load()->xUnfetch(file, offset, page);
}

int open(sqlite3_vfs* /*shim*/, const char* name, sqlite3_file* file, int flags, int* outFlags) {
  const int code = disk->real->xOpen(disk->real, name, file, flags, outFlags);
  if (code != SQLITE_OK || (flags & (SQLITE_OPEN_MAIN_DB | SQLITE_OPEN_WAL)) == 0 ||
      !std::string_view(name).starts_with(disk->folder)) {
    return code;
  }
  const std::lock_guard lock(disk->mutex);
  disk->realMethods = file->pMethods;
  const auto [entry, isNew] = disk->methods.emplace(file->pMethods, *file->pMethods);
  if (isNew) {
    entry->second.xWrite = write;
    entry->second.xTruncate = truncate;
    entry->second.xSync = sync;
  }
  if ((flags & SQLITE_OPEN_MAIN_DB) != 0 && disk->mainMethods.exchange(file->pMethods) == nullptr) {
    entry->second.xShmLock = lockShared;
    entry->second.xUnfetch = unfetch;
  }
  file->pMethods = &entry->second;
  disk->opened[file] = &disk->files[name];
  return code;
}

}  // namespace

FaultyDisk::FaultyDisk(const std::filesystem::path& folder) : state_(std::make_unique<State>()) {
  disk = state_.get();
  disk->folder = std::filesystem::canonical(folder);
  disk->shim.zName = "faulty";
  disk->shim.xOpen = open;
  sqlite3_vfs_register(&disk->shim, 1);
}

FaultyDisk::~FaultyDisk() {
  sqlite3_vfs_unregister(&state_->shim);
  sqlite3_vfs_register(state_->real, 1);
  disk = nullptr;
}

void FaultyDisk::fail(Fault fault, int after) {
  const std::lock_guard lock(state_->mutex);
  state_->fault = fault;
  state_->callsLeft = after;
  state_->hasFailed = false;
}

void FaultyDisk::duringCheckpoints(std::function<void()> action) {
  state_->duringCheckpoints = std::move(action);
}

void FaultyDisk::mend() {
  const std::lock_guard lock(state_->mutex);
  state_->fault.reset();
}

bool FaultyDisk::hasFailed() const {
  const std::lock_guard lock(state_->mutex);
  return state_->hasFailed;
}

void FaultyDisk::cutPower(const std::filesystem::path& folder, std::mt19937& random) const {
  const std::lock_guard lock(state_->mutex);
  for (const auto& [name, file] : state_->files) {
    std::string content = file.synced;
    for (const State::Write& one : file.unsynced) {
      if (random() % 2 == 0) {
        one.applyTo(content);
      }
    }
    writeFile(folder / std::filesystem::path(name).filename(), content);
  }
}

}  // namespace deck::testing
