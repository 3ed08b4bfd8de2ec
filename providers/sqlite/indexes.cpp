#include "providers/sqlite/indexes.hpp"

#include <fmt/core.h>
#include <sqlite3.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "core/values/compare.hpp"
#include "core/values/json.hpp"
#include "providers/reads/words.hpp"
#include "providers/sqlite/functions.hpp"
#include "providers/sqlite/names.hpp"

namespace deck::sqlite {
namespace {

/// All objects are one item, and so are all arrays.
ValueSet itemsOf(const Index& index, Value document) {
  ValueSet items;
  for (const Value item : index.fields.front().in(document).items()) {
    items.insert(item.isObject() ? Value::emptyObject() : item.isArray() ? Value::emptyArray() : item);
  }
  return items;
}

Status updateElements(Connection& connection, const std::string& name, const Index& index,
                      const StoredDocument& before, Value after) {
  const ValueSet old = itemsOf(index, before.value);
  const ValueSet current = itemsOf(index, after);
  const auto forEachLacking = [&](const ValueSet& items, const ValueSet& others,
                                  const std::string& sql) -> Status {
    for (const Value item : items) {
      DECK_CHECK(others.contains(item) ? Status()
                                       : connection.execute(sql, {Binding::stored(item), before.sequence}));
    }
    return {};
  };
  DECK_CHECK(forEachLacking(old, current, fmt::format("DELETE FROM {} WHERE item = ? AND seq = ?", name)));
  return forEachLacking(current, old, fmt::format("INSERT OR IGNORE INTO {} VALUES (?, ?)", name));
}

/// Fills the key column, for a new collection or a new key field.
Status createKeyIndex(Connection& connection, const Collection& collection, const std::string& name) {
  const std::string table = tableName(collection.name);
  const Binding path(&collection.key, pathPointer);
  DECK_TRY(
      const auto unusable,
      connection.fetchInteger(
          fmt::format("SELECT 1 FROM {} WHERE typeof(deck_value(doc, ?)) NOT IN ('text', 'integer')", table),
          {path}));
  if (unusable) {
    return unusableKeyError(collection);
  }
  DECK_CHECK(connection.execute(fmt::format("UPDATE {} SET key = deck_value(doc, ?)", table), {path}));
  if (Status created = connection.execute(fmt::format("CREATE UNIQUE INDEX {} ON {} (key)", name, table));
      !created.ok()) {
    return connection.lastFailure() == SQLITE_CONSTRAINT ? unusableKeyError(collection) : std::move(created);
  }
  return connection.execute(
      fmt::format("UPDATE deck_collections SET last_key = max(last_key, "
                  "coalesce((SELECT max(key) FROM {} WHERE key < ''), 0)) WHERE name = ?",
                  table),
      {std::string_view(collection.name)});
}

Status createOrderedIndex(Connection& connection, const Table& table, const Index& index) {
  std::vector<std::string> columns;
  columns.reserve(index.keys.size() + 1);
  for (const SortKey& key : index.keys) {
    columns.push_back(
        fmt::format("{}{}", table.columnFor(key.path, key.ignoresCase), key.descending ? " DESC" : ""));
  }
  // Otherwise SQLite adds it by itself.
  if (index.keys.back().descending) {
    columns.emplace_back("seq DESC");
  }
  return connection.execute(
      fmt::format("CREATE INDEX {} ON {} ({})", table.nameOf(index), table.name, join(columns, ", ")));
}

Status createTable(Connection& connection, const Collection& collection, const Index& index,
                   const std::string& name) {
  if (index.kind == Index::Kind::elements) {
    return connection.execute(
        fmt::format("CREATE TABLE {} (item, seq INTEGER, PRIMARY KEY (item, seq)) WITHOUT ROWID", name));
  }
  if (index.kind == Index::Kind::geo) {
    return connection.execute(
        fmt::format("CREATE VIRTUAL TABLE {} USING rtree(seq, south, north, west, east)", name));
  }
  // The words are folded already, and this tokenizer leaves all that isn't ASCII alone.
  DECK_CHECK(
      connection.execute(fmt::format("CREATE VIRTUAL TABLE {} USING fts5(words, tokenize = 'ascii')", name)));
  return connection.execute(fmt::format("CREATE VIRTUAL TABLE {} USING fts5vocab({}, instance)",
                                        indexName(collection.name, index.signature, vocabularySuffix), name));
}

/// Computes the new columns, and fills the new tables, in one pass over the documents.
Status fill(Connection& connection, const Collection& collection, const Table& table,
            const IndexChanges& changes) {
  std::vector<const Index*> sideTables;
  for (const Index& index : table.indexes) {
    if (index.kind > Index::Kind::ordered && changes.adds(index.signature)) {
      DECK_CHECK(createTable(connection, collection, index, table.nameOf(index)));
      sideTables.push_back(&index);
    }
  }
  std::vector<std::string> settings;
  for (const SortKey& column : changes.addedColumns) {
    DECK_CHECK(
        connection.execute(fmt::format("ALTER TABLE {} ADD COLUMN {}", table.name, columnName(column))));
    settings.push_back(columnName(column) + " = ?");
  }
  if (sideTables.empty() && settings.empty()) {
    return {};
  }
  DECK_TRY(const auto documents, connection.fetchInteger("SELECT count(*) FROM " + table.name));
  BuildProgress progress(collection.name, documents.value_or(0));
  Sql update{fmt::format("UPDATE {} SET {} WHERE seq = ?", table.name, join(settings, ", "))};
  Arena scratch;
  return connection.query("SELECT seq, doc FROM " + table.name, {}, [&](const Columns& row) -> Result<bool> {
    scratch.reset();
    const std::int64_t sequence = row.integer(0);
    const Value document = parseStored(scratch, scratch.copy(row.text(1)));
    update.bindings.clear();
    for (const SortKey& column : changes.addedColumns) {
      update.bindings.push_back(Binding::stored(column.in(scratch, document)));
    }
    update.bindings.emplace_back(sequence);
    DECK_CHECK(settings.empty() ? Status() : connection.perform(update));
    for (const Index* index : sideTables) {
      DECK_CHECK(updateIndex(connection, table, *index, {sequence, Value()}, document));
    }
    progress.countDocument();
    return true;
  });
}

}  // namespace

Status changeIndexes(Connection& connection, const Collection& collection, const Table& table,
                     const IndexChanges& changes) {
  for (const std::string& signature : changes.dropped) {
    DECK_CHECK(dropIndex(connection, collection.name, signature));
  }
  for (const SortKey& column : changes.droppedColumns) {
    DECK_CHECK(
        connection.execute(fmt::format("ALTER TABLE {} DROP COLUMN {}", table.name, columnName(column))));
  }
  if (changes.adds(table.indexes.front().signature)) {
    DECK_CHECK(createKeyIndex(connection, collection, table.indexNames.front()));
  }
  DECK_CHECK(fill(connection, collection, table, changes));
  for (const Index& index : table.indexes) {
    if (index.kind == Index::Kind::ordered && changes.adds(index.signature)) {
      DECK_CHECK(createOrderedIndex(connection, table, index));
    }
    if (index.hasBlocks && changes.adds(signatureOfBlocks(index))) {
      DECK_CHECK(connection.execute(fmt::format(
          "CREATE INDEX {} ON {} (seq >> {}, {})", indexName(collection.name, signatureOfBlocks(index)),
          table.name, blockBits, table.columnFor(index.fields.front(), false))));
    }
  }
  return {};
}

Status dropIndex(Connection& connection, std::string_view collection, std::string_view signature) {
  const std::string name = indexName(collection, signature);
  DECK_CHECK(connection.execute("DROP INDEX IF EXISTS " + name));
  DECK_CHECK(
      connection.execute("DROP TABLE IF EXISTS " + indexName(collection, signature, vocabularySuffix)));
  return connection.execute("DROP TABLE IF EXISTS " + name);
}

Status updateIndex(Connection& connection, const Table& table, const Index& index,
                   const StoredDocument& before, Value after) {
  if (index.kind <= Index::Kind::ordered ||
      (before.value.isObject() && after.isObject() && isSameIn(index, before.value, after))) {
    return {};
  }
  const std::string& name = table.nameOf(index);
  if (index.kind == Index::Kind::elements) {
    return updateElements(connection, name, index, before, after);
  }
  if (before.value.isObject()) {
    DECK_CHECK(connection.execute(fmt::format("DELETE FROM {} WHERE rowid = ?", name), {before.sequence}));
  }
  if (index.kind == Index::Kind::geo) {
    const std::optional<GeoPoint> point = pointOf(index.fields.front().in(after));
    return !point ? Status()
                  : connection.execute(
                        fmt::format("INSERT OR REPLACE INTO {} VALUES (?1, ?2, ?2, ?3, ?3)", name),
                        {before.sequence, Value::number(point->lat), Value::number(point->lng)});
  }
  const std::string words = join(indexedWords(index, after), " ");
  return words.empty()
             ? Status()
             : connection.execute(fmt::format("INSERT OR REPLACE INTO {} (rowid, words) VALUES (?, ?)", name),
                                  {before.sequence, std::string_view(words)});
}

}  // namespace deck::sqlite
