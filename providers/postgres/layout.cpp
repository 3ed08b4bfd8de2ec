#include "providers/postgres/layout.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "core/system/random.hpp"
#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "providers/postgres/names.hpp"
#include "providers/postgres/schema_sql.hpp"
#include "providers/reads/search.hpp"
#include "providers/rules/index_changes.hpp"

namespace deck::postgres {
namespace {

constexpr std::size_t mostQueuedBytes = std::size_t{256} << 10;

void queueOnce(Connection& connection, std::string text) {
  connection.queue({.text = std::move(text), .recurs = false});
}

Result<std::string> readFormat(Connection& connection) {
  std::int64_t version = 0;
  std::string channel;
  DECK_CHECK(connection.query({"SELECT version, channel FROM deck_format"}, [&](const Columns& row) {
    version = row.integer(0);
    channel = row.text(1);
  }));
  if (version > storageFormat) {
    return newerFormatError(version);
  }
  return channel;
}

Status createKeyIndex(Connection& connection, const Collection& collection, const std::string& name) {
  const std::string table = tableName(collection);
  const std::string key = jsonAt("data", collection.key);
  DECK_TRY(const auto unusable, connection.fetchText({fmt::format(
                                    "SELECT 1 FROM {0} WHERE CASE jsonb_typeof({1}) WHEN 'string' THEN false "
                                    "WHEN 'number' THEN scale({1}::numeric) > 0 OR abs({1}::numeric + 0.5) > "
                                    "9223372036854775808 ELSE true END LIMIT 1",
                                    table, key)}));
  if (unusable) {
    return unusableKeyError(collection);
  }
  queueOnce(connection, fmt::format("UPDATE {} SET key = deck_form({})", table, key));
  // A key that is too long for the index is told apart by its hash.
  queueOnce(
      connection,
      fmt::format(R"(CREATE UNIQUE INDEX {} ON {} ({}, (CASE WHEN octet_length(key) < {} THEN ''::bytea )"
                  R"(ELSE sha256(decode(replace(key, '\', '\\'), 'escape')) END)))",
                  name, table, prefixOf("key"), indexedLength));
  connection.queue({fmt::format("UPDATE deck_collections SET last_key = greatest(last_key, "
                                "(SELECT max({}::bigint) FROM {} WHERE key < 'd')) WHERE name = $1",
                                key, table),
                    {collection.name}});
  Status created = connection.flush();
  return connection.lastFailure() == "23505" ? unusableKeyError(collection) : std::move(created);
}

Status createSearchIndex(Connection& connection, Session& session, const Collection& collection,
                         const Index& index) {
  queueOnce(
      connection,
      fmt::format(
          R"(CREATE TABLE {} (word text COLLATE "C", seq bigint, weight real NOT NULL, PRIMARY KEY (word, seq)))",
          indexName(collection, index.signature)));
  Arena scratch;
  return session.scan({.collection = collection}, [&](const Row& row) -> Result<bool> {
    scratch.reset();
    updateWords(connection, collection, index, {row.sequence, Value()}, parseStored(scratch, row.json));
    DECK_CHECK(connection.queuedBytes() > mostQueuedBytes ? connection.flush() : Status());
    return true;
  });
}

std::string orderedColumns(const Collection& collection, const Index& index) {
  std::string columns;
  for (const Path& field : std::span(index.fields).first(std::min(index.fields.size(), mostIndexedFields))) {
    columns += prefixOf(field == collection.key ? "key" : formOf(jsonAt("data", field))) + ", ";
  }
  return columns + "seq";
}

Status createIndex(Connection& connection, Session& session, const Collection& collection,
                   const Index& index) {
  const std::string name = indexName(collection, index.signature);
  const std::string start = fmt::format("CREATE INDEX {} ON {}", name, tableName(collection));
  const std::string first = jsonAt("data", index.fields.front());
  switch (index.kind) {
    case Index::Kind::key:
      return createKeyIndex(connection, collection, name);
    case Index::Kind::search:
      return createSearchIndex(connection, session, collection, index);
    case Index::Kind::ordered:
      queueOnce(connection, fmt::format("{} ({})", start, orderedColumns(collection, index)));
      break;
    case Index::Kind::elements:
      queueOnce(connection,
                fmt::format("{} USING gin ({} jsonb_path_ops) WITH (fastupdate = off)", start, first));
      break;
    case Index::Kind::geo:
      queueOnce(connection, fmt::format("{} USING gist (deck_place({}))", start, first));
      break;
  }
  return connection.flush();
}

}  // namespace

Result<std::string> initializeSchema(Connection& connection, const std::string& schema) {
  DECK_TRY(const auto isOddEncoding,
           connection.fetchText({"SELECT 1 FROM pg_database WHERE datname = current_database() AND "
                                 "pg_encoding_max_length(encoding) > 1 "
                                 "AND pg_encoding_to_char(encoding) <> 'UTF8'"}));
  if (isOddEncoding) {
    return databaseError("its encoding can't hold all text; create the database with ENCODING UTF8");
  }
  // Nodes that start together take turns.
  connection.queue({"BEGIN ISOLATION LEVEL READ COMMITTED"});
  connection.queue({"SELECT pg_advisory_xact_lock(hashtext($1))", {schema}});
  bool exists = false;
  std::set<std::string> tables;
  DECK_CHECK(connection.query(
      {"SELECT relname FROM pg_namespace AS n LEFT JOIN pg_class ON relnamespace = n.oid WHERE nspname = $1",
       {schema}},
      [&](const Columns& row) {
        exists = true;
        tables.emplace(row.text(0));
      }));
  tables.erase("");
  if (!tables.empty() && !tables.contains("deck_format")) {
    return databaseError(fmt::format("its schema {} is another program's; name another database", schema));
  }
  if (!exists) {
    queueOnce(connection, "CREATE SCHEMA " + schema);
  }
  if (tables.empty()) {
    std::ranges::for_each(schemaStatements, [&](const char* text) { queueOnce(connection, text); });
    // Any role may listen on any channel, so only those who may read the documents learn its name.
    connection.queue({"INSERT INTO deck_format VALUES ($1, $2)",
                      {std::to_string(storageFormat), "deck_" + randomHex(16)}});
  }
  connection.queue({"COMMIT"});
  return readFormat(connection);
}

Result<bool> prepareCollection(Connection& connection, Session& session, const Collection& collection) {
  DECK_TRY(const auto recorded,
           connection.fetchText({"SELECT indexes FROM deck_collections WHERE name = $1", {collection.name}}));
  if (!recorded) {
    // jsonb would reorder the keys, so it serves only for finding the text.
    queueOnce(
        connection,
        fmt::format(
            R"(CREATE TABLE {} (seq bigint GENERATED BY DEFAULT AS IDENTITY (SEQUENCE NAME {}) CONSTRAINT {} PRIMARY KEY, )"
            R"(key text COLLATE "C" NOT NULL, )"
            "doc text NOT NULL, data jsonb GENERATED ALWAYS AS (doc::jsonb) STORED)",
            tableName(collection), indexName(collection, "sequence"), indexName(collection, "order")));
    connection.queue({"INSERT INTO deck_collections (name) VALUES ($1)", {collection.name}});
  }
  const IndexChanges changes =
      compareIndexes(recorded.value_or(""), collection, [](const Index&) { return true; });
  for (const std::string& signature : changes.dropped) {
    // A drop waits for a long reader, such as a backup, and meanwhile all other requests wait for the drop.
    connection.queue({"SET LOCAL lock_timeout = '2s'"});
    queueOnce(connection,
              fmt::format("DROP {} IF EXISTS {}", signature.starts_with("search") ? "TABLE" : "INDEX",
                          indexName(collection, signature)));
  }
  for (const Index* index : changes.added) {
    DECK_CHECK(createIndex(connection, session, collection, *index));
  }
  if (changes.signatures != recorded) {
    connection.queue(
        {"UPDATE deck_collections SET indexes = $1 WHERE name = $2", {changes.signatures, collection.name}});
  }
  if (recorded && !changes.added.empty()) {
    queueOnce(connection, "ANALYZE " + tableName(collection));
  }
  DECK_CHECK(connection.flush());
  return !recorded;
}

void updateWords(Connection& connection, const Collection& collection, const Index& index,
                 const StoredDocument& before, Value after) {
  if (before.value.isObject() && after.isObject() && isSameIn(index, before.value, after)) {
    return;
  }
  const std::string table = indexName(collection, index.signature);
  const std::string sequence = std::to_string(before.sequence);
  ArrayText old;
  std::ranges::for_each(indexedWords(index, before.value), [&](const std::string& word) { old.add(word); });
  if (!old.empty()) {
    connection.queue(
        {"DELETE FROM " + table + " WHERE word = ANY($1::text[]) AND seq = $2", {old.finish(), sequence}});
  }
  const std::vector<std::string> current = indexedWords(index, after);
  std::map<std::string_view, double> counts;
  std::ranges::for_each(current, [&](const std::string& word) { ++counts[word]; });
  ArrayText words;
  ArrayText weights;
  for (const auto& [word, count] : counts) {
    words.add(word);
    weights.add(fmt::format("{:.4g}", count / std::sqrt(static_cast<double>(current.size()))));
  }
  if (!words.empty()) {
    connection.queue({"INSERT INTO " + table +
                          " SELECT unnest($1::text[]), $2::bigint, unnest($3::real[]) ON CONFLICT DO NOTHING",
                      {words.finish(), sequence, weights.finish()}});
  }
}

}  // namespace deck::postgres
