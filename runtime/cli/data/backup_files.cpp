#include "runtime/cli/data/backup_files.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <condition_variable>

#include "core/outcome.hpp"
#include "core/system/random.hpp"
#include "operators/outside/outside.hpp"
#include "operators/security/bytes.hpp"
#include "providers/files/file_records.hpp"
#include "providers/jobs/leases.hpp"
#include "providers/reads/in_deck.hpp"

namespace deck {
namespace {

using namespace std::chrono_literals;

constexpr auto leaseLength = 60s;
constexpr auto renewedAfter = 5s;

Result<std::shared_ptr<FileStore>> storeOf(const Config& config, std::string_view databaseId) {
  const std::optional<std::string>& url = config.program.outside->files.url;
  if (!url) {
    return validationError("there are files, so the config has to set files.url");
  }
  DECK_TRY(std::shared_ptr<FileStore> store, openStore(*url, databaseId));
  DECK_CHECK(store->check());
  return store;
}

Error damaged() {
  return validationError("the backup is damaged: a file or its next piece should be here");
}

}  // namespace

FileBackup::FileBackup(DatabaseProvider& database, std::shared_ptr<FileStore> store)
    : database_(database),
      store_(std::move(store)),
      lease_(fmt::format("{}{}", backupLeasePrefix, randomHex(8))) {}

Result<std::unique_ptr<FileBackup>> FileBackup::begin(const Config& config, DatabaseProvider& database) {
  DECK_TRY(const Inventory inventory, database.session()->inventory());
  const auto id = inventory.notes.find(std::string(databaseIdNote));
  if (id == inventory.notes.end()) {
    return std::unique_ptr<FileBackup>();
  }
  DECK_TRY(std::shared_ptr<FileStore> store, storeOf(config, id->second));
  std::unique_ptr<FileBackup> backup(new FileBackup(database, std::move(store)));
  DECK_CHECK(backup->renewLease());
  backup->renewer_ = std::jthread([&self = *backup](const std::stop_token& stop) {
    std::mutex mutex;
    std::unique_lock lock(mutex);
    while (!std::condition_variable_any().wait_for(lock, stop, renewedAfter,
                                                   [&] { return stop.stop_requested(); })) {
      // Where it runs out and a file goes, the backup says so.
      self.renewLease().takeFailure();
    }
  });
  return backup;
}

FileBackup::~FileBackup() {
  renewer_ = {};
  catchAll([&] { return writeLease(*completed(database_.session()), lease_, std::nullopt); }).takeFailure();
}

Status FileBackup::renewLease() {
  return catchAll(
      [&] { return writeLease(*completed(database_.session()), lease_, currentInstant() + leaseLength); });
}

Status FileBackup::write(Session& session, NewFile& target) {
  Arena arena;
  std::vector<std::string> ids;
  DECK_CHECK(FileRecords(session, arena).visitHeld([&](std::string_view id) { ids.emplace_back(id); }));
  session.rest();
  for (const std::string& id : ids) {
    DECK_TRY(std::optional<FilePart> file, store_->open(id));
    if (!file) {
      missing_.push_back(id);
      continue;
    }
    DECK_CHECK(target.writeLine(fmt::format(R"({{"file":"{}","size":{}}})", id, file->size)));
    while (file->size > 0) {
      DECK_TRY(const std::string piece, file->takePiece());
      DECK_CHECK(target.writeLine(fmt::format(R"({{"bytes":"{}"}})", encodeBytes(piece, "base64"))));
    }
    ++written_;
  }
  return {};
}

FileRestore::FileRestore(const Config& config) : config_(config), databaseId_(newDatabaseId()) {}

Status FileRestore::begin(const Node& header) {
  bytesLeft_ = header["size"].integer().value_or(-1);
  if (!isFileId(header["file"].text()) || bytesLeft_ < 0) {
    return damaged();
  }
  if (!store_) {
    DECK_TRY(store_, storeOf(config_, databaseId_));
  }
  draft_ = store_->create(ids_.emplace_back(header["file"].text()));
  return {};
}

Status FileRestore::take(const Node& record) {
  if (!draft_) {
    DECK_CHECK(begin(record));
  } else {
    const std::string bytes = decodeBytes(record["bytes"].text(), "base64").value_or("");
    bytesLeft_ -= std::ssize(bytes);
    DECK_CHECK(bytes.empty() || bytesLeft_ < 0 ? damaged() : draft_->write(bytes));
  }
  return bytesLeft_ == 0 ? std::exchange(draft_, nullptr)->finish() : Status();
}

void FileRestore::undo() {
  draft_.reset();
  for (const std::string& id : ids_) {
    if (!store_->remove(id).ok()) {
      return;
    }
  }
}

}  // namespace deck
