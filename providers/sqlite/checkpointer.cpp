#include "providers/sqlite/checkpointer.hpp"

#include <sqlite3.h>

#include <algorithm>

#include "core/outcome.hpp"

namespace deck::sqlite {
namespace {

using namespace std::chrono_literals;
using Clock = Task::Clock;

/// Pages that are written again and again are copied to the database once for so many in the log.
constexpr int pagesBetweenCheckpoints = 10'000;
constexpr int pagesBetweenAttempts = 2'500;
/// From here on, new readers wait for the old ones.
constexpr int pagesThatHoldReaders = 15'000;
/// From here on, writers wait for each attempt.
constexpr int pagesThatHoldWriters = 20'000;
constexpr int fewPages = 500;
constexpr int mostRounds = 3;

/// Most readers end within a turn of their loop.
constexpr auto quickRead = 20ms;
constexpr auto longestWriteLock = 100ms;
constexpr auto longestHold = 2s;
constexpr auto longestRestAfterHold = 30s;

}  // namespace

Checkpointer::Checkpointer(Connection& writer, ReaderGate& readers)
    : path_(sqlite3_db_filename(writer.handle(), "main")),
      readers_(readers),
      dueAt_(pagesBetweenCheckpoints) {
  const auto notePages = [](void* self, sqlite3* /*handle*/, const char* /*name*/, int pages) {
    static_cast<Checkpointer*>(self)->logPages_ = pages;
    return SQLITE_OK;
  };
  sqlite3_wal_hook(writer.handle(), notePages, this);
}

void Checkpointer::afterCommit() {
  if (attempt_.valid() && (isFinishing_ || attempt_.wait_for(0s) != std::future_status::timeout)) {
    awaitAttempt();
  }
  const int pages = logPages_;
  if (pages < pagesBetweenCheckpoints) {
    dueAt_ = pagesBetweenCheckpoints;
  } else if (pages >= dueAt_ && !attempt_.valid()) {
    dueAt_ = pages + pagesBetweenAttempts;
    // Where no thread can be had, the work is left to get().
    attempt_ = std::async(std::launch::async | std::launch::deferred, [this] { return shortenLog(); });
  }
  if (pages >= pagesThatHoldWriters && attempt_.valid()) {
    awaitAttempt();
  }
}

void Checkpointer::awaitAttempt() {
  if (attempt_.get()) {
    dueAt_ = pagesBetweenCheckpoints;
  }
}

bool Checkpointer::shortenLog() {
  const std::optional<int> copied = copyMostOfTheLog();
  if (!copied || copied == stuckAt_) {
    return false;
  }
  if (logPages_ >= pagesThatHoldReaders && Clock::now() >= nextHold_) {
    return holdReadersAndFinish();
  }
  // Writers are not locked out for the sake of a slow reader.
  return readers_.awaitPresentReaders(Clock::now() + quickRead) && finish();
}

bool Checkpointer::holdReadersAndFinish() {
  const int pagesBefore = logPages_;
  const Clock::time_point end = Clock::now() + longestHold;
  readers_.closeUntil(end);
  if (!readers_.awaitPresentReaders(end)) {
    // Where reads keep taking longer than a hold, holding does only harm.
    nextHold_ = end + restAfterHold_;
    restAfterHold_ = std::min(2 * restAfterHold_ + 1s, longestRestAfterHold);
    stuckAt_ = copyMostOfTheLog();
    return false;
  }
  restAfterHold_ = 0s;
  const bool isAnotherProcessReading = copyMostOfTheLog() < pagesBefore;
  if (isAnotherProcessReading) {
    readers_.open();
  }
  const bool isFinished = finish();
  readers_.open();
  return isFinished;
}

bool Checkpointer::finish() {
  isFinishing_ = true;
  const bool isFinished = copier_->finish(Clock::now() + longestWriteLock);
  isFinishing_ = false;
  if (isFinished) {
    logPages_ = 0;
  }
  stuckAt_ = isFinished ? std::nullopt : copyMostOfTheLog();
  return isFinished;
}

// Gives how many pages are copied. Whatever fails here is tried again once the log has grown.
std::optional<int> Checkpointer::copyMostOfTheLog() {
  int copied = 0;
  const Status status = catchAll([&]() -> Status {
    if (!copier_) {
      DECK_TRY(copier_, LogCopier::open(path_));
    }
    for (int round = 0, before = -fewPages; round < mostRounds && copied - before >= fewPages; ++round) {
      before = copied;
      DECK_TRY(copied, copier_->copy());
    }
    return {};
  });
  return status.ok() ? std::optional(copied) : std::nullopt;
}

}  // namespace deck::sqlite
