#include "providers/sqlite/checkpointer.hpp"

#include <sqlite3.h>

namespace deck::sqlite {
namespace {

/// Pages that are written again and again are copied to the database once for so many in the log.
constexpr int pagesBetweenCheckpoints = 10'000;
/// How far writers may get ahead of the copying before they wait for it.
constexpr int mostPagesAhead = 10'000;
constexpr int fewPages = 500;
constexpr int mostRounds = 3;
constexpr int patienceMilliseconds = 100;

/// A checkpoint that leaves part of the log doesn't sync the database itself.
void syncDatabase(sqlite3* handle) {
  sqlite3_file* file = nullptr;
  if (sqlite3_file_control(handle, "main", SQLITE_FCNTL_FILE_POINTER, static_cast<void*>(&file)) ==
      SQLITE_OK) {
    file->pMethods->xSync(file, SQLITE_SYNC_NORMAL);
  }
}

}  // namespace

Checkpointer::Checkpointer(Connection& writer) : writer_(writer), dueAt_(pagesBetweenCheckpoints) {
  const auto notePages = [](void* self, sqlite3* /*handle*/, const char* /*name*/, int pages) {
    static_cast<Checkpointer*>(self)->logPages_ = pages;
    return SQLITE_OK;
  };
  sqlite3_wal_hook(writer_.handle(), notePages, this);
}

void Checkpointer::afterCommit() {
  if (!copying_.valid()) {
    if (logPages_ >= dueAt_) {
      // Where no thread can be had, the work is left to get().
      copying_ = std::async(std::launch::async | std::launch::deferred, [this] { copyMostOfTheLog(); });
    }
    return;
  }
  if (copying_.wait_for(std::chrono::seconds(0)) != std::future_status::timeout ||
      logPages_ >= dueAt_ + mostPagesAhead) {
    copying_.get();
    restartLog();
  }
}

// Whatever fails here is left to restartLog().
void Checkpointer::copyMostOfTheLog() {
  if (!copier_) {
    Result<std::unique_ptr<Connection>> opened =
        Connection::open(sqlite3_db_filename(writer_.handle(), "main"));
    // A connection finds the log at its first read.
    if (!opened.ok() || !(*opened)->execute("PRAGMA user_version").ok()) {
      return;
    }
    copier_ = opened.take();
  }
  int copied = 0;
  for (int round = 0, before = -fewPages; round < mostRounds && copied - before >= fewPages; ++round) {
    before = copied;
    sqlite3_wal_checkpoint_v2(copier_->handle(), nullptr, SQLITE_CHECKPOINT_PASSIVE, nullptr, &copied);
    syncDatabase(copier_->handle());
  }
}

// Readers move on within a turn of their loop, and then the log can start again from its beginning.
void Checkpointer::restartLog() {
  sqlite3* handle = writer_.handle();
  sqlite3_busy_timeout(handle, patienceMilliseconds);
  const int code = sqlite3_wal_checkpoint_v2(handle, nullptr, SQLITE_CHECKPOINT_RESTART, nullptr, nullptr);
  sqlite3_busy_timeout(handle, 0);
  dueAt_ = code == SQLITE_OK ? pagesBetweenCheckpoints : logPages_ + pagesBetweenCheckpoints / 4;
  logPages_ = 0;
}

}  // namespace deck::sqlite
