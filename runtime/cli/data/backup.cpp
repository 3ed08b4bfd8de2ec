#include <fmt/core.h>

#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "providers/sqlite/sqlite_provider.hpp"
#include "runtime/cli/commands.hpp"
#include "runtime/cli/data/backup_files.hpp"
#include "runtime/cli/data/backup_format.hpp"
#include "runtime/cli/data/import/documents.hpp"

namespace deck {
namespace {

/// Gives the number of documents. docs/storage.md has the format.
Result<std::int64_t> writeBackup(Session& session, FileBackup* files, NewFile& file) {
  Arena arena;
  const auto writeRecord = [&](std::initializer_list<Member> members) {
    return file.writeLine(toJson(makeObject(arena, members)));
  };
  DECK_TRY(const Inventory inventory, session.inventory());
  DECK_CHECK(
      writeRecord({{"deckBackup", Value::integer(files == nullptr ? backupFormat : backupFormatWithFiles)}}));
  std::int64_t total = 0;
  for (const auto& [name, key, lastKey, indexes] : inventory.collections) {
    DECK_TRY(const std::int64_t count, session.count({.name = name}, Filter()));
    DECK_CHECK(writeRecord({{"collection", Value::string(name)},
                            {"key", Value::string(key)},
                            {"lastKey", Value::integer(lastKey)},
                            {"documents", Value::integer(count)}}));
    DECK_CHECK(writeDocuments(session, name, file));
    total += count;
  }
  DECK_CHECK(files == nullptr ? Status() : files->write(session, file));
  ObjectBuilder notes(arena);
  for (const auto& [name, text] : inventory.notes) {
    notes.set(name, Value::string(text));
  }
  DECK_CHECK(writeRecord({{"notes", notes.finish()}}));
  DECK_CHECK(file.finish());
  return total;
}

Status checkEnds(const Config& config, const std::string& target) {
  const std::string& url = config.database.url;
  if (url.starts_with("memory:")) {
    return validationError(
        "a database in memory can't be reached from outside its server; name another with --db");
  }
  if (isAbsentFile(url)) {
    return validationError(
        fmt::format("there is no database {}; name the right one with --db", sqlitePathOf(url)));
  }
  std::vector<std::filesystem::path> precious = config.files;
  precious.emplace_back(url.starts_with("sqlite:") ? sqlitePathOf(url) : "");
  for (const std::filesystem::path& file : precious) {
    if (std::error_code ignored; std::filesystem::equivalent(file, target, ignored)) {
      return validationError(fmt::format("{} is the database or its config; name another file", target));
    }
  }
  return {};
}

}  // namespace

// It doesn't deploy the config: a backup is wanted most just before a migration.
Status backupCommand(const Invocation& invocation) {
  DECK_TRY(const auto config, loadAndReport(invocation, Severity::error));
  DECK_CHECK(checkEnds(*config, invocation.file));
  DECK_CHECK(invocation.replaces ? Status()
                                 : refuseExisting(invocation.file, "name another file, or add --force"));
  DECK_TRY(const auto database, invocation.extensions.providers.open(forCommand(config->database)));
  DECK_TRY(const auto file, NewFile::create(invocation.file, NewFile::Readers::owner, invocation.replaces));
  DECK_TRY(const std::unique_ptr<FileBackup> files, FileBackup::begin(*config, *database));
  DECK_TRY(const std::int64_t count, writeBackup(*database->session(), files.get(), *file));
  fmt::print(invocation.file == "-" ? stderr : stdout, "Backed up {}{} from {}\n",
             counted(static_cast<std::size_t>(count), "document"),
             files ? " and " + counted(files->written(), "file") : "", database->describe());
  if (files && !files->missing().empty()) {
    return validationError(fmt::format(
        "the backup lacks {} that the store doesn't have, such as {}; is files.url the right one?",
        counted(files->missing().size(), "file"), files->missing().front()));
  }
  return {};
}

}  // namespace deck
