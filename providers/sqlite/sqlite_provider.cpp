#include "providers/sqlite/sqlite_provider.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sqlite3.h>
#include <unistd.h>

#include <cstring>
#include <filesystem>
#include <thread>

#include "core/system/scratch_folder.hpp"
#include "providers/sqlite/layout.hpp"
#include "providers/sqlite/session.hpp"

namespace deck {
namespace sqlite {
namespace {

namespace fs = std::filesystem;

class SqliteProvider final : public DatabaseProvider {
 public:
  SqliteProvider(std::string path, std::unique_ptr<Connection> connection,
                 std::unique_ptr<ScratchFolder> scratch, bool isServed)
      : scratch_(std::move(scratch)),
        isServed_(isServed),
        path_(std::move(path)),
        writer_(std::move(connection), changes(), gate_),
        readers_(path_, writer_.commits(), gate_) {}

  std::unique_ptr<Session> session() override { return makeSession(readers_, writer_, isServed_); }
  std::string describe() const override { return "sqlite:" + path_; }

  Status initialize() {
    return writer_.transact([](Connection& connection, ChangeLog&) { return initializeFile(connection); });
  }

 private:
  std::unique_ptr<ScratchFolder> scratch_;
  bool isServed_;
  std::string path_;
  ReaderGate gate_;
  // The last connection to close folds the log into the file, so the readers go first.
  Writer writer_;
  ReaderPool readers_;
};

/// A new file is its owner's alone: it holds password hashes and the token secret.
Status ensureFile(const std::string& path) {
  std::error_code ignored;
  if (fs::is_directory(path, ignored)) {
    return databaseError("it is a folder; name a file in it");
  }
  if (!fs::exists(path, ignored)) {
    const int file = ::open(path.c_str(), O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, 0600);
    if (file < 0 && errno != EEXIST) {
      return databaseError(fmt::format("{}; name a file in a folder that exists and that you may write to",
                                       std::strerror(errno)));
    }
    ::close(file);
  }
  if (::access(path.c_str(), R_OK | W_OK) != 0 || ::access(fs::path(path).parent_path().c_str(), W_OK) != 0) {
    return databaseError(
        fmt::format("{}; Deck has to write to the file and to its folder", std::strerror(errno)));
  }
  return {};
}

/// Switching to a write-ahead log needs the file to itself, and doesn't wait for that.
Status useWriteAheadLog(Connection& connection) {
  constexpr int attempts = 500;
  for (int attempt = 1;; ++attempt) {
    Result<std::optional<std::string>> mode = connection.fetchText("PRAGMA journal_mode = WAL");
    if (mode.ok()) {
      return *mode == "wal" ? Status()
                            : databaseError("its file system can't hold a write-ahead log; use a local disk");
    }
    if (connection.lastFailure() != SQLITE_BUSY || attempt == attempts) {
      return mode.takeFailure();
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
}

Status configureWriter(Connection& connection, Durability durability) {
  DECK_CHECK(useWriteAheadLog(connection));
  DECK_CHECK(connection.execute(durability == Durability::full ? "PRAGMA synchronous = FULL"
                                                               : "PRAGMA synchronous = NORMAL"));
  // A savepoint keeps a temporary copy of each page that it changes.
  DECK_CHECK(
      connection.execute(folderForLargeFiles() ? "PRAGMA temp_store = FILE" : "PRAGMA temp_store = MEMORY"));
  for (const char* setting : {"PRAGMA cache_size = -16000", mapTheFile, "PRAGMA secure_delete = FAST",
                              "PRAGMA journal_size_limit = 100000000", "PRAGMA busy_timeout = 0"}) {
    DECK_CHECK(connection.execute(setting));
  }
  return {};
}

Result<std::unique_ptr<DatabaseProvider>> openFile(const std::string& path, const DatabaseSettings& settings,
                                                   std::unique_ptr<ScratchFolder> scratch = nullptr) {
  DECK_CHECK(ensureFile(path));
  std::error_code absent;
  const bool hasLog = fs::file_size(path + "-wal", absent) > 0 && !absent;
  DECK_TRY(std::unique_ptr<Connection> connection, Connection::open(path));
  // A file that is refused must not even have its log folded in.
  sqlite3_db_config(connection->handle(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, hasLog ? 1 : 0, nullptr);
  sqlite3_busy_timeout(connection->handle(), 5000);
  Result<bool> isEmpty = inspectFile(*connection);
  if (!isEmpty.ok()) {
    if (connection->lastFailure() == SQLITE_CORRUPT || connection->lastFailure() == SQLITE_NOTADB) {
      isEmpty.error().message += "; restore a backup, or name a new file";
    }
    return isEmpty.takeFailure();
  }
  sqlite3_db_config(connection->handle(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 0, nullptr);
  DECK_CHECK(configureWriter(*connection, settings.durability));
  auto provider =
      std::make_unique<SqliteProvider>(path, std::move(connection), std::move(scratch), settings.isServed);
  DECK_CHECK(*isEmpty ? provider->initialize() : Status());
  return std::unique_ptr<DatabaseProvider>(std::move(provider));
}

}  // namespace
}  // namespace sqlite

std::string_view sqlitePathOf(std::string_view url) {
  url.remove_prefix(std::string_view("sqlite:").size());
  return url.substr(url.starts_with("//") ? 2 : 0);
}

Result<std::unique_ptr<DatabaseProvider>> openSqliteProvider(const DatabaseSettings& settings) {
  if (settings.throwAway) {
    auto scratch = std::make_unique<ScratchFolder>();
    const std::string path = scratch->path() / "deck.db";
    return sqlite::openFile(path, settings, std::move(scratch));
  }
  const std::string_view written = sqlitePathOf(settings.url);
  if (written.empty() || written == ":memory:") {
    return databaseError("sqlite: needs a file, as in sqlite:data.db; for a database in memory, use memory:");
  }
  const std::string path = std::filesystem::absolute(written).lexically_normal();
  Result<std::unique_ptr<DatabaseProvider>> opened = sqlite::openFile(path, settings);
  if (!opened.ok()) {
    opened.error().message = fmt::format("can't open the database {}: {}", path, opened.error().message);
  }
  return opened;
}

}  // namespace deck
