#include "providers/postgres/setup/indexes.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/system/log.hpp"
#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "providers/postgres/sql/names.hpp"
#include "providers/postgres/writing/table_writes.hpp"

namespace deck::postgres {
namespace {

void dropIndex(Connection& connection, const Table& table, const std::string& signature) {
  if (signature.starts_with("geo") || signature.starts_with("unique")) {
    connection.queue(once(fmt::format("ALTER TABLE {} DROP COLUMN {}", table.name, columnName(signature))));
    return;
  }
  const bool isTable = signature.starts_with("search") || signature.starts_with("elements");
  connection.queue(once(fmt::format("DROP {} IF EXISTS {}", isTable ? "TABLE" : "INDEX",
                                    indexName(table.collection, signature))));
}

Status createKeyIndex(Connection& connection, const Collection& collection, const std::string& name) {
  const std::string table = tableName(collection.name);
  const std::string key = jsonAt("data", collection.key);
  DECK_TRY(const auto unusable, connection.fetchText({fmt::format(
                                    "SELECT 1 FROM {0} WHERE CASE jsonb_typeof({1}) WHEN 'string' THEN false "
                                    "WHEN 'number' THEN scale({1}::numeric) > 0 OR abs({1}::numeric + 0.5) > "
                                    "9223372036854775808 ELSE true END LIMIT 1",
                                    table, key)}));
  if (unusable) {
    return unusableKeyError(collection);
  }
  connection.queue(once(fmt::format("UPDATE {} SET key = deck_form({})", table, key)));
  connection.queue(
      once(fmt::format("CREATE UNIQUE INDEX {} ON {} ({}, {})", name, table, prefixOf("key"), keyHash())));
  connection.queue({fmt::format("SELECT setval($1::regclass, max({0}::bigint)) FROM {1} WHERE key < 'd' "
                                "HAVING max({0}::bigint) > coalesce(pg_sequence_last_value($1::regclass), 0)",
                                key, table),
                    {counterName(collection.name)},
                    false});
  Status created = connection.flush();
  return connection.lastFailure() == "23505" ? unusableKeyError(collection) : std::move(created);
}

bool isAdded(const ComputedColumn& column, const IndexChanges& changes) {
  const auto isField = [&](const SortKey& key) {
    return column.kind == ComputedColumn::Kind::field && key.readsAs(column.keys.front());
  };
  const auto isOwn = [&](const std::string& signature) { return columnName(signature) == column.name; };
  return std::ranges::any_of(changes.addedColumns, isField) || std::ranges::any_of(changes.added, isOwn);
}

/// Computes new columns, and fills new tables of terms, in one pass over the documents.
class Filling {
 public:
  Filling(Connection& connection, const Table& table, const IndexChanges& changes)
      : connection_(connection), table_(table) {
    for (const ComputedColumn& column : table.computed) {
      if (isAdded(column, changes)) {
        addColumn(column);
      }
    }
    for (const std::size_t index : table.termIndexes) {
      if (changes.adds(table.indexes[index].signature)) {
        connection.queue(once(fmt::format(
            R"(CREATE TABLE {} (word text COLLATE "C", seq bigint, weight real NOT NULL, PRIMARY KEY (word, seq)))",
            indexName(table.collection, table.indexes[index].signature))));
        indexes_.push_back(index);
      }
    }
  }

  Status run() {
    if (columns_.empty() && indexes_.empty()) {
      return {};
    }
    std::int64_t documents = 0;
    DECK_CHECK(connection_.query(once("SELECT count(*) FROM " + table_.name),
                                 [&](const Columns& row) { documents = row.integer(0); }));
    BuildProgress progress(table_.collection, documents);
    for (std::int64_t done = 0; done < documents;) {
      DECK_TRY(const std::int64_t more, fillNext(progress));
      done = more == 0 ? documents : done + more;
    }
    return {};
  }

 private:
  // Without statistics, PostgreSQL takes each condition for selective, and so follows its index.
  void addColumn(const ComputedColumn& column) {
    const bool isPlace = column.kind == ComputedColumn::Kind::place;
    connection_.queue(
        once(fmt::format("ALTER TABLE {0} ADD COLUMN {1} {2}, ALTER COLUMN {1} SET STATISTICS 0", table_.name,
                         column.name, isPlace ? "point" : R"(text COLLATE "C")")));
    columns_.push_back(&column);
  }

  /// Gives how many documents it has done.
  Result<std::int64_t> fillNext(BuildProgress& progress) {
    constexpr std::size_t mostBytes = std::size_t{4} << 20;
    TableWrites terms(table_);
    ArrayText sequences;
    std::vector<ArrayText> texts(columns_.size());
    std::int64_t done = 0;
    std::size_t bytes = 0;
    Arena scratch;
    const Statement next{"SELECT seq, doc FROM " + table_.name + " WHERE seq > $1 ORDER BY seq LIMIT 200",
                         {std::to_string(last_)}};
    DECK_CHECK(connection_.query(next, [&](const Columns& row) {
      if (bytes > mostBytes) {
        return;
      }
      scratch.reset();
      const Value document = parseStored(scratch, row.text(1));
      last_ = row.integer(0);
      sequences.add(row.text(0));
      for (std::size_t i = 0; i < columns_.size(); ++i) {
        texts[i].add(columns_[i]->textFor(document));
      }
      std::ranges::for_each(indexes_, [&](std::size_t index) { terms.addTerms(index, last_, document); });
      bytes += row.text(1).size();
      ++done;
      progress.countDocument();
    }));
    terms.queue(connection_);
    if (!columns_.empty()) {
      connection_.queue(updating(table_, sequences, nullptr, columns_, texts));
    }
    return done;
  }

  Connection& connection_;
  const Table& table_;
  std::vector<const ComputedColumn*> columns_;
  std::vector<std::size_t> indexes_;
  std::int64_t last_ = 0;
};

std::string orderedColumns(const Table& table, const Index& index) {
  std::string columns;
  for (const SortKey& key : std::span(index.keys).first(std::min(index.keys.size(), mostIndexedFields))) {
    const std::string_view column =
        table.isKey(key.path, key.ignoresCase) ? "key" : table.columnFor(key.path, key.ignoresCase);
    columns += column == "key" || key.ignoresCase ? prefixOf(column) : std::string(column);
    columns += key.descending ? " DESC, " : ", ";
  }
  return columns + (index.keys.back().descending ? "seq DESC" : "seq");
}

/// False, with the column dropped, where documents break it.
Result<bool> enforce(Connection& connection, const Table& table, const Unique& unique) {
  connection.queue({"SAVEPOINT constraining"});
  connection.queue(
      once(fmt::format("ALTER TABLE {} ADD CONSTRAINT {} UNIQUE ({}) DEFERRABLE", table.name,
                       indexName(table.collection, unique.signature), columnName(unique.signature))));
  Status added = connection.flush();
  const bool isBroken = connection.lastFailure() == "23505";
  DECK_CHECK(isBroken ? Status() : std::move(added));
  if (isBroken) {
    log(LogLevel::warn, fmt::format("{} has duplicates under {}; until a migration mends them, a node with "
                                    "another config can add more",
                                    inQuotes(table.collection), percentDecode(unique.signature)));
    connection.queue({"ROLLBACK TO constraining"});
    dropIndex(connection, table, unique.signature);
  }
  connection.queue({"RELEASE constraining"});
  return !isBroken;
}

}  // namespace

Result<std::vector<std::string>> changeIndexes(Connection& connection, const Collection& collection,
                                               const Table& table, const IndexChanges& changes) {
  for (const std::string& signature : changes.dropped) {
    dropIndex(connection, table, signature);
  }
  for (const SortKey& column : changes.droppedColumns) {
    connection.queue(
        once(fmt::format("ALTER TABLE {} DROP COLUMN {}", table.name, columnName(listKeys({&column, 1})))));
  }
  connection.queue(namingStamp(table));
  if (const std::string& key = table.indexes.front().signature; changes.adds(key)) {
    DECK_CHECK(createKeyIndex(connection, collection, indexName(table.collection, key)));
  }
  DECK_CHECK(Filling(connection, table, changes).run());
  for (const Index& index : table.indexes) {
    const std::string start =
        fmt::format("CREATE INDEX {} ON {}", indexName(table.collection, index.signature), table.name);
    if (changes.adds(index.signature) && index.kind == Index::Kind::ordered) {
      connection.queue(once(fmt::format("{} ({})", start, orderedColumns(table, index))));
    } else if (changes.adds(index.signature) && index.kind == Index::Kind::geo) {
      connection.queue(once(fmt::format("{} USING gist ({})", start, columnName(index.signature))));
    }
    // No other statement names this expression, so no other is planned with this index.
    if (index.hasBlocks && changes.adds(signatureOfBlocks(index))) {
      connection.queue(once(fmt::format("CREATE INDEX {} ON {} ((seq >> {}), ({} || ''))",
                                        indexName(table.collection, signatureOfBlocks(index)), table.name,
                                        blockBits, table.columnFor(index.fields.front(), false))));
    }
  }
  std::vector<std::string> broken;
  for (const Unique& unique : table.uniques) {
    DECK_TRY(const bool holds,
             changes.adds(unique.signature) ? enforce(connection, table, unique) : Result<bool>(true));
    if (!holds) {
      broken.push_back(recordUnique(unique));
    }
  }
  return broken;
}

}  // namespace deck::postgres
