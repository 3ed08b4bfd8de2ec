#include "providers/sqlite/tables.hpp"

#include <fmt/core.h>

#include "providers/provider.hpp"
#include "providers/sqlite/connection.hpp"
#include "providers/sqlite/names.hpp"

namespace deck::sqlite {

Table::Table(std::string_view collection, std::string_view record)
    : Layout(record), name(tableName(collection)) {
  std::string listed = "seq, key, doc";
  // NULL makes SQLite count on from the highest that is left.
  std::string parameters = fmt::format(
      "(SELECT last_seq + 1 FROM deck_collections WHERE name = ? AND last_seq > 0 AND "
      "NOT EXISTS (SELECT 1 FROM {} WHERE seq > last_seq)), ?, ?",
      name);
  for (const SortKey& column : columns) {
    listed += ", " + columnNames.emplace_back(columnName(column));
    parameters += ", ?";
  }
  insertion = fmt::format("INSERT INTO {} ({}) VALUES ({})", name, listed, parameters);
  tailRemoval = fmt::format(
      "UPDATE deck_collections SET last_seq = ?1 WHERE name = ?2 AND last_seq < ?1 AND "
      "NOT EXISTS (SELECT 1 FROM {} WHERE seq > ?1)",
      name);
  for (const Index& index : indexes) {
    indexNames.push_back(indexName(collection, index.signature));
  }
}

std::string_view Table::columnFor(const Path& path, bool ignoresCase) const {
  if (isKey(path, ignoresCase)) {
    return "key";
  }
  const std::optional<std::size_t> position = columnOf(path, ignoresCase);
  return position ? std::string_view(columnNames[*position]) : "";
}

Status Tables::refresh() {
  DECK_TRY(const std::optional<std::int64_t> version, connection_.fetchInteger("PRAGMA schema_version"));
  if (version != schemaVersion_) {
    known_.clear();
    schemaVersion_ = version;
  }
  return {};
}

void Tables::forget() {
  known_.clear();
  schemaVersion_.reset();
}

Result<const Table*> Tables::find(const Collection& collection) {
  if (const auto known = known_.find(collection.name); known != known_.end()) {
    return &known->second;
  }
  DECK_TRY(Table table, load(collection));
  return &known_.emplace(collection.name, std::move(table)).first->second;
}

const Table& Tables::of(const Collection& collection) {
  Result<const Table*> table = find(collection);
  if (!table.ok()) {
    throw Abort(std::move(table.error()));
  }
  return **table;
}

Result<Table> Tables::load(const Collection& collection) {
  DECK_TRY(const std::optional<std::int64_t> format, connection_.fetchInteger("PRAGMA user_version"));
  if (format > storageFormat) {
    return newerFormatError(format.value_or(0));
  }
  DECK_TRY(const std::optional<std::string> record,
           connection_.fetchText("SELECT indexes FROM deck_collections WHERE name = ?",
                                 {std::string_view(collection.name)}));
  if (!record) {
    return unknownCollectionError(collection);
  }
  // An older file can be read before its upgrade, as for a backup.
  Table table(collection.name, format == storageFormat ? *record : keyRecordIn(*record));
  table.isForeign = table.isForeign || format != storageFormat;
  return table;
}

}  // namespace deck::sqlite
