#include "providers/sqlite/indexes.hpp"

#include <fmt/core.h>
#include <sqlite3.h>

#include <algorithm>
#include <set>

#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "providers/reads/search.hpp"
#include "providers/sqlite/functions.hpp"
#include "providers/sqlite/names.hpp"

namespace deck::sqlite {
namespace {

std::set<std::string> elementTexts(const Index& index, Value document) {
  std::set<std::string> texts;
  for (const Value item : index.fields.front().in(document).items()) {
    texts.insert(elementText(item));
  }
  return texts;
}

Status updateElements(Connection& connection, const std::string& name, const Index& index,
                      const StoredDocument& before, Value after) {
  const std::set<std::string> old = elementTexts(index, before.value);
  const std::set<std::string> current = elementTexts(index, after);
  const auto forEachLacking = [&](const auto& texts, const auto& others, const std::string& sql) -> Status {
    for (const std::string& text : texts) {
      DECK_CHECK(others.contains(text) ? Status()
                                       : connection.execute(sql, {std::string_view(text), before.sequence}));
    }
    return {};
  };
  DECK_CHECK(forEachLacking(old, current, fmt::format("DELETE FROM {} WHERE item = ? AND seq = ?", name)));
  return forEachLacking(current, old, fmt::format("INSERT OR IGNORE INTO {} VALUES (?, ?)", name));
}

/// Fills the key column, for a new collection or a new key field.
Status createKeyIndex(Connection& connection, const Collection& collection, const std::string& name) {
  const std::string table = tableName(collection);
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

Status createOrderedIndex(Connection& connection, const Collection& collection, const Index& index,
                          const std::string& name) {
  std::vector<std::string> columns;
  columns.reserve(index.fields.size());
  for (const Path& field : index.fields) {
    if (field == collection.key) {
      columns.emplace_back("key");
    } else {
      appendField(columns.emplace_back(), "doc", field);
    }
  }
  return connection.execute(
      fmt::format("CREATE INDEX {} ON {} ({})", name, tableName(collection), join(columns, ", ")));
}

Status createTable(Connection& connection, const Collection& collection, const Index& index,
                   const std::string& name) {
  if (index.kind == Index::Kind::elements) {
    return connection.execute(
        fmt::format("CREATE TABLE {} (item TEXT, seq INTEGER, PRIMARY KEY (item, seq)) WITHOUT ROWID", name));
  }
  if (index.kind == Index::Kind::geo) {
    return connection.execute(
        fmt::format("CREATE VIRTUAL TABLE {} USING rtree(seq, south, north, west, east)", name));
  }
  // The words are folded already, and this tokenizer leaves all that isn't ASCII alone.
  DECK_CHECK(
      connection.execute(fmt::format("CREATE VIRTUAL TABLE {} USING fts5(words, tokenize = 'ascii')", name)));
  return connection.execute(fmt::format("CREATE VIRTUAL TABLE {} USING fts5vocab({}, instance)",
                                        indexName(collection, index.signature, vocabularySuffix), name));
}

}  // namespace

bool isBuilt(const Index& index) {
  return index.kind != Index::Kind::ordered || std::ranges::all_of(index.fields, isAddressable);
}

std::string elementText(Value item) {
  if (item.isObject()) {
    return "{}";
  }
  return item.isArray() ? "[]" : toJson(item);
}

Status createIndex(Connection& connection, const Collection& collection, const Index& index) {
  const std::string name = indexName(collection, index.signature);
  if (index.kind == Index::Kind::key) {
    return createKeyIndex(connection, collection, name);
  }
  if (index.kind == Index::Kind::ordered) {
    return createOrderedIndex(connection, collection, index, name);
  }
  DECK_CHECK(createTable(connection, collection, index, name));
  Arena scratch;
  return connection.query("SELECT seq, doc FROM " + tableName(collection), {},
                          [&](const Columns& row) -> Result<bool> {
                            scratch.reset();
                            DECK_CHECK(updateIndex(connection, collection, index, {row.integer(0), Value()},
                                                   parseStored(scratch, row.text(1))));
                            return true;
                          });
}

Status dropIndex(Connection& connection, const Collection& collection, std::string_view signature) {
  const std::string name = indexName(collection, signature);
  DECK_CHECK(connection.execute("DROP INDEX IF EXISTS " + name));
  DECK_CHECK(
      connection.execute("DROP TABLE IF EXISTS " + indexName(collection, signature, vocabularySuffix)));
  return connection.execute("DROP TABLE IF EXISTS " + name);
}

Status updateIndex(Connection& connection, const Collection& collection, const Index& index,
                   const StoredDocument& before, Value after) {
  if (index.kind <= Index::Kind::ordered ||
      (before.value.isObject() && after.isObject() && isSameIn(index, before.value, after))) {
    return {};
  }
  const std::string name = indexName(collection, index.signature);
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
