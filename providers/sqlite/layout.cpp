#include "providers/sqlite/layout.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "providers/rules/layout.hpp"
#include "providers/sqlite/indexes.hpp"
#include "providers/sqlite/names.hpp"

namespace deck::sqlite {
namespace {

/// "Deck" in ASCII.
constexpr std::int64_t applicationId = 0x4465636B;

Status setRecord(Connection& connection, std::string_view collection, std::string_view record) {
  return connection.execute("UPDATE deck_collections SET indexes = ? WHERE name = ?", {record, collection});
}

}  // namespace

Result<bool> inspectFile(Connection& connection) {
  std::int64_t objects = 0;
  std::int64_t application = 0;
  std::int64_t version = 0;
  DECK_CHECK(
      connection.query("SELECT (SELECT count(*) FROM sqlite_master), application_id, user_version "
                       "FROM pragma_application_id, pragma_user_version",
                       {}, [&](const Columns& row) -> Result<bool> {
                         objects = row.integer(0);
                         application = row.integer(1);
                         version = row.integer(2);
                         return false;
                       }));
  if (application == 0 && objects == 0 && version == 0) {
    return true;
  }
  if (application != applicationId) {
    return databaseError("it is another program's database; name a new file");
  }
  if (version > storageFormat) {
    return newerFormatError(version);
  }
  return false;
}

Status initializeFile(Connection& connection) {
  // Another process may have been quicker.
  DECK_TRY(const bool isEmpty, inspectFile(connection));
  if (!isEmpty) {
    return {};
  }
  DECK_CHECK(connection.execute(fmt::format("PRAGMA application_id = {}", applicationId)));
  DECK_CHECK(connection.execute(fmt::format("PRAGMA user_version = {}", storageFormat)));
  DECK_CHECK(connection.execute("CREATE TABLE deck_notes (name TEXT PRIMARY KEY, text TEXT NOT NULL)"));
  return connection.execute(
      "CREATE TABLE deck_collections "
      "(name TEXT PRIMARY KEY, last_key INTEGER NOT NULL DEFAULT 0, indexes TEXT NOT NULL DEFAULT '', "
      "last_seq INTEGER NOT NULL DEFAULT 0)");
}

Status upgradeFile(Connection& connection) {
  DECK_TRY(const std::optional<std::int64_t> format, connection.fetchInteger("PRAGMA user_version"));
  if (format >= storageFormat) {
    return format == storageFormat ? Status() : newerFormatError(format.value_or(0));
  }
  logUpgrade(format.value_or(0));
  connection.tables.forget();
  DECK_CHECK(
      connection.execute("ALTER TABLE deck_collections ADD COLUMN last_seq INTEGER NOT NULL DEFAULT 0"));
  std::map<std::string, std::string> records;
  DECK_CHECK(connection.query("SELECT name, indexes FROM deck_collections", {},
                              [&](const Columns& row) -> Result<bool> {
                                records.emplace(row.text(0), row.text(1));
                                return true;
                              }));
  for (const auto& [name, record] : records) {
    const IndexChanges changes(record, keyRecordIn(record));
    for (const std::string& signature : changes.dropped) {
      DECK_CHECK(dropIndex(connection, name, signature));
    }
    DECK_CHECK(setRecord(connection, name, keyRecordIn(record)));
  }
  return connection.execute(fmt::format("PRAGMA user_version = {}", storageFormat));
}

Result<bool> prepareCollection(Connection& connection, const Collection& collection) {
  const std::string_view name = collection.name;
  DECK_TRY(const auto recorded,
           connection.fetchText("SELECT indexes FROM deck_collections WHERE name = ?", {name}));
  if (!recorded) {
    DECK_CHECK(connection.execute(fmt::format(
        "CREATE TABLE {} (seq INTEGER PRIMARY KEY, key NOT NULL, doc TEXT NOT NULL)", tableName(name))));
    DECK_CHECK(connection.execute("INSERT INTO deck_collections (name) VALUES (?)", {name}));
  }

  if (const std::string record = recordIndexes(collection); record != recorded) {
    connection.tables.forget();
    DECK_CHECK(changeIndexes(connection, collection, Table(name, record),
                             IndexChanges(recorded.value_or(""), record)));
    DECK_CHECK(setRecord(connection, name, record));
  }
  return !recorded;
}

}  // namespace deck::sqlite
