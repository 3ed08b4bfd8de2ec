#include "providers/sqlite/reader_pool.hpp"

#include <utility>

#include "core/outcome.hpp"

namespace deck::sqlite {

namespace {

/// A connection that can't end its transaction is closed.
void endTransaction(Reader& reader) {
  if (reader.connection && reader.connection->inTransaction() && !reader.connection->execute("COMMIT").ok()) {
    reader.connection.reset();
  }
  reader.pass.reset();
}

}  // namespace

void ReaderPool::Idle::endTurn() {
  const std::lock_guard lock(mutex);
  ++turn;
  turnEndIsDue = false;
  for (Reader& reader : readers) {
    endTransaction(reader);
  }
}

Status ReaderPool::refresh(Reader& reader, ReaderGate::Pass pass) {
  if (!reader.connection) {
    DECK_TRY(reader.connection, Connection::open(path_));
    for (const char* setting :
         {"PRAGMA busy_timeout = 2000", "PRAGMA query_only = ON", mapTheFile, "PRAGMA cache_size = -1000"}) {
      DECK_CHECK(reader.connection->execute(setting));
    }
  }
  Connection& connection = *reader.connection;
  const std::uint64_t commits = commits_.load();
  if (connection.inTransaction()) {
    if (reader.commits == commits) {
      return {};
    }
    DECK_CHECK(connection.execute("COMMIT"));
  }
  reader.commits = commits;
  reader.pass = std::move(pass);
  DECK_CHECK(connection.execute("BEGIN"));
  return connection.tables.refresh();
}

Result<Reader> ReaderPool::take() {
  permits_.acquire();
  const ReaderGate::Pass pass = gate_.enter();
  Reader reader;
  bool wasDue = false;
  {
    const std::lock_guard lock(idle_->mutex);
    if (!idle_->readers.empty()) {
      reader = std::move(idle_->readers.back());
      idle_->readers.pop_back();
    }
    reader.turn = idle_->turn;
    wasDue = std::exchange(idle_->turnEndIsDue, true);
  }
  if (!wasDue) {
    Task::current().afterTurn([idle = std::weak_ptr(idle_)] {
      if (const std::shared_ptr<Idle> alive = idle.lock()) {
        alive->endTurn();
      }
    });
  }
  if (Status status = catchAll([&] { return refresh(reader, pass); }); !status.ok()) {
    permits_.release();
    return status.takeFailure();
  }
  return reader;
}

void ReaderPool::giveBack(Reader reader) {
  {
    const std::lock_guard lock(idle_->mutex);
    if (reader.turn != idle_->turn) {
      endTransaction(reader);
    }
    if (idle_->readers.size() < mostIdleReaders) {
      idle_->readers.push_back(std::move(reader));
    }
  }
  permits_.release();
}

}  // namespace deck::sqlite
