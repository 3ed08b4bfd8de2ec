#include "providers/sqlite/log_copier.hpp"

#include <sqlite3.h>

#include <thread>

#include "core/outcome.hpp"

namespace deck::sqlite {
namespace {

constexpr const char* anyRead = "PRAGMA user_version";

/// A checkpoint that leaves part of the log doesn't sync the database itself.
void syncDatabase(sqlite3* handle) {
  sqlite3_file* file = nullptr;
  if (sqlite3_file_control(handle, "main", SQLITE_FCNTL_FILE_POINTER, static_cast<void*>(&file)) ==
      SQLITE_OK) {
    file->pMethods->xSync(file, SQLITE_SYNC_NORMAL);
  }
}

}  // namespace

Result<std::unique_ptr<LogCopier>> LogCopier::open(const std::string& path) {
  auto copier = std::make_unique<LogCopier>();
  DECK_TRY(copier->copying_, Connection::open(path));
  DECK_TRY(copier->pinning_, Connection::open(path));
  // A connection finds the log at its first read.
  DECK_CHECK(copier->copying_->execute(anyRead));
  DECK_CHECK(copier->pinning_->execute(anyRead));

  const auto onBusy = [](void* self, int /*calls*/) {
    return static_cast<LogCopier*>(self)->waitsLonger() ? 1 : 0;
  };
  sqlite3_busy_handler(copier->copying_->handle(), onBusy, copier.get());
  return copier;
}

Status LogCopier::pin() {
  DECK_CHECK(pinning_->inTransaction() ? Status() : pinning_->execute("BEGIN"));
  return pinning_->execute(anyRead);
}

void LogCopier::unpin() {
  sqlite3_exec(pinning_->handle(), "ROLLBACK", nullptr, nullptr, nullptr);
}

Result<int> LogCopier::copy() {
  int copied = -1;
  const Status pinned = pin();
  if (pinned.ok()) {
    sqlite3_wal_checkpoint_v2(copying_->handle(), nullptr, SQLITE_CHECKPOINT_PASSIVE, nullptr, &copied);
  }
  unpin();
  if (copied < 0) {
    return unavailableError("the log can't be copied now");
  }
  syncDatabase(copying_->handle());
  return copied;
}

bool LogCopier::finish(Task::Clock::time_point deadline) {
  deadline_ = deadline;
  const int code =
      sqlite3_wal_checkpoint_v2(copying_->handle(), nullptr, SQLITE_CHECKPOINT_RESTART, nullptr, nullptr);
  unpin();
  return code == SQLITE_OK;
}

// A checkpoint that gives up on the write lock goes on without it, so it may give up only once it has a pin.
bool LogCopier::waitsLonger() {
  if (Task::Clock::now() >= deadline_ && catchAll([&] { return pin(); }).ok()) {
    return false;
  }
  std::this_thread::sleep_for(std::chrono::microseconds(200));
  return true;
}

}  // namespace deck::sqlite
