#include "providers/sqlite/session.hpp"

#include <fmt/core.h>
#include <sqlite3.h>

#include <limits>
#include <utility>

#include "core/outcome.hpp"
#include "core/values/compare.hpp"
#include "providers/planning/runner.hpp"
#include "providers/rules/layout.hpp"
#include "providers/sqlite/indexes.hpp"
#include "providers/sqlite/layout.hpp"
#include "providers/sqlite/names.hpp"
#include "providers/sqlite/query_sql.hpp"

namespace deck::sqlite {
namespace {

/// Small enough for the allocator's quickest path.
constexpr std::size_t statementArenaBytes = 512;

class SqliteSession final : public Session, private Runner {
 public:
  SqliteSession(ReaderPool& readers, Writer& writer, bool reportsChanges)
      : readers_(readers), writer_(writer), reportsChanges_(reportsChanges) {}
  ~SqliteSession() override { rest(); }

  bool knowsAllQueries() const override { return true; }

  Status scan(const Query& query, Visitor visit) override {
    DECK_CHECK(checkStored(query.collection));
    if (query.search == nullptr) {
      return run(query, visit);
    }
    DECK_CHECK(connection().tables.of(query.collection).checkHolds(query.collection, *query.search->index));
    return select([&](StatementWriter& writer) { return writer.bestDocuments(query); },
                  [&](const Columns& row) { return visit({row.integer(0), row.text(1)}); });
  }

  Result<std::int64_t> count(const Collection& collection, const Filter& filter) override {
    DECK_CHECK(checkStored(collection));
    Arena arena(Arena::unlimited, statementArenaBytes);
    const Query query{.collection = collection, .filter = filter, .unordered = true};
    DECK_TRY(const Pass pass, passOverAll(arena, query));
    std::int64_t found = 0;
    DECK_CHECK(select([&](StatementWriter& writer) { return writer.count(pass); },
                      [&](const Columns& row) -> Result<bool> {
                        found = row.integer(0);
                        return false;
                      }));
    return found;
  }

  Result<std::optional<std::string>> nextWord(const Collection& collection, const Index& index,
                                              std::string_view from) override {
    DECK_CHECK(checkStored(collection));
    DECK_CHECK(connection().tables.of(collection).checkHolds(collection, index));
    Sql sql;
    (sql << "SELECT term FROM " << indexName(collection.name, index.signature, vocabularySuffix)
         << " WHERE term >= ")
        .bind(from);
    std::optional<std::string> word;
    DECK_CHECK(select([&](StatementWriter&) { return sql; },
                      [&](const Columns& row) -> Result<bool> {
                        word = row.text(0);
                        return false;
                      }));
    return word;
  }

  Result<std::optional<std::vector<Group>>> group(const Collection& collection, const Filter& filter,
                                                  const Grouping& grouping, Arena& arena) override {
    std::optional<std::vector<Group>> groups;
    if (!promisesExactGroups(collection, grouping)) {
      return groups;
    }
    DECK_CHECK(checkStored(collection));
    groups.emplace();
    const Query query{.collection = collection, .filter = filter, .unordered = true};
    DECK_TRY(const Pass pass, passOverAll(arena, query));
    Status status = select([&](StatementWriter& writer) { return writer.groups(pass, grouping); },
                           [&](const Columns& row) -> Result<bool> {
                             if (std::optional<Group> exact = readGroup(arena, grouping, row)) {
                               groups->push_back(std::move(*exact));
                             } else {
                               groups.reset();
                             }
                             return groups.has_value();
                           });
    if (!status.ok() && status.error().message.ends_with("integer overflow")) {
      return std::optional<std::vector<Group>>();
    }
    DECK_CHECK(std::move(status));
    return groups;
  }

  Result<std::optional<std::string>> readNote(std::string_view name) override {
    DECK_TRY(Connection* const connection, readable());
    return connection->fetchText("SELECT text FROM deck_notes WHERE name = ?", {name});
  }

  Result<Inventory> inventory() override {
    DECK_TRY(Connection* const connection, readable());
    Inventory held;
    DECK_CHECK(connection->query("SELECT name, indexes, last_key FROM deck_collections ORDER BY name", {},
                                 [&](const Columns& row) -> Result<bool> {
                                   held.collections.push_back({std::string(row.text(0)),
                                                               keyFieldIn(row.text(1)), row.integer(2),
                                                               std::string(row.text(1))});
                                   return true;
                                 }));
    DECK_CHECK(
        connection->query("SELECT name, text FROM deck_notes", {}, [&](const Columns& row) -> Result<bool> {
          held.notes.emplace(row.text(0), row.text(1));
          return true;
        }));
    return held;
  }

  Status transact(FunctionRef<Status()> body) override {
    if (writing_ != nullptr) {
      return inSavepoint(*writing_, *changes_, body);
    }
    rest();
    return writer_.transact([&](Connection& connection, ChangeLog& changes) {
      writing_ = &connection;
      changes_ = &changes;
      connection.user = this;
      Outcome outcome = Outcome::of(body);
      writing_ = nullptr;
      return outcome.deliver();
    });
  }

  // Such work may pass over all the data once, and a mapping would keep every page of it resident.
  Status transactAlone(FunctionRef<Status()> body) override {
    return transact([&]() -> Status {
      DECK_CHECK(writing_->execute("PRAGMA mmap_size = 0"));
      Outcome outcome = Outcome::of([&]() -> Status {
        DECK_CHECK(upgradeFile(*writing_));
        return body();
      });
      writing_->tables.forget();
      Status mapped = writing_->execute(mapTheFile);
      return outcome.ok() ? std::move(mapped) : outcome.deliver();
    });
  }

  Result<bool> prepare(const Collection& collection) override {
    return prepareCollection(*writing_, collection);
  }

  Status insert(const Collection& collection, Value document) override {
    DECK_TRY(const Table* const table, writable(collection));
    const Value key = collection.key.in(document);
    Arena scratch;
    std::vector<Binding> values{std::string_view(collection.name), key, document.storedText()};
    for (const SortKey& column : table->columns) {
      values.push_back(Binding::stored(column.in(scratch, document)));
    }
    if (Status inserted = writing_->perform({table->insertion, std::move(values)}); !inserted.ok()) {
      return writing_->lastFailure() == SQLITE_CONSTRAINT ? keyTakenError(collection) : std::move(inserted);
    }
    DECK_CHECK(follow(collection, *table, {writing_->lastSequence(), Value()}, document));
    return key.isInteger() ? reserveKeys(collection, key.asInteger()) : Status();
  }

  Status reserveKeys(const Collection& collection, std::int64_t key) override {
    return write("UPDATE deck_collections SET last_key = ?1 WHERE name = ?2 AND last_key < ?1",
                 {key, std::string_view(collection.name)});
  }

  Status replace(const Collection& collection, const StoredDocument& before, Value after) override {
    DECK_TRY(const Table* const table, writable(collection));
    Sql update;
    (update << "UPDATE " << table->name << " SET doc = ").bind(after.storedText());
    // SQLite rewrites the index entries of each column that is named, changed or not.
    Arena scratch;
    for (std::size_t i = 0; i < table->columns.size(); ++i) {
      const SortKey& column = table->columns[i];
      if (compareForSort(column.path.in(before.value), column.path.in(after)) != 0) {
        (update << ", " << table->columnNames[i] << " = ").bind(Binding::stored(column.in(scratch, after)));
      }
    }
    (update << " WHERE seq = ").bind(before.sequence);
    DECK_CHECK(writing_->perform(update));
    return follow(collection, *table, before, after);
  }

  Status remove(const Collection& collection, const StoredDocument& document) override {
    DECK_TRY(const Table* const table, writable(collection));
    DECK_CHECK(writing_->execute("DELETE FROM " + table->name + " WHERE seq = ?", {document.sequence}));
    DECK_CHECK(writing_->execute(table->tailRemoval, {document.sequence, std::string_view(collection.name)}));
    return follow(collection, *table, document, Value());
  }

  Result<std::int64_t> nextKey(const Collection& collection) override {
    DECK_TRY(const auto last, writing_->fetchInteger("SELECT last_key FROM deck_collections WHERE name = ?",
                                                     {std::string_view(collection.name)}));
    return keyAfter(collection, last.value_or(0));
  }

  Status writeNote(std::string_view name, std::string_view text) override {
    return write("INSERT OR REPLACE INTO deck_notes VALUES (?, ?)", {name, text});
  }

  void rest() override {
    if (reader_.connection) {
      readers_.giveBack(std::exchange(reader_, {}));
    }
  }

  std::int64_t effort() override { return effort_; }

 private:
  Result<Connection*> readable() {
    if (writing_ != nullptr) {
      DECK_CHECK(checkInTransaction(*writing_));
      return writing_;
    }
    if (!reader_.connection) {
      DECK_TRY(reader_, readers_.take());
      reader_.connection->user = this;
    }
    return reader_.connection.get();
  }

  /// After a success, `connection()` is the one to read from.
  Status checkStored(const Collection& collection) {
    DECK_TRY(Connection* const connection, readable());
    return connection->tables.find(collection).takeFailure();
  }

  Connection& connection() const { return writing_ != nullptr ? *writing_ : *reader_.connection; }

  Result<const Table*> writable(const Collection& collection) {
    DECK_CHECK(checkInTransaction(*writing_));
    DECK_TRY(const Table* const table, writing_->tables.find(collection));
    DECK_CHECK(table->checkWritable(collection));
    return table;
  }

  Status select(FunctionRef<Sql(StatementWriter&)> write, Connection::Visitor visit) {
    Connection& reading = connection();
    Arena arena(Arena::unlimited, statementArenaBytes);
    const auto attempt = [&](Filtering filtering) {
      StatementWriter writer(arena, reading.tables, filtering);
      return reading.query(write(writer), visit);
    };
    const std::int64_t stepsBefore = reading.steps();
    Status status = attempt(Filtering::inSql);
    if (reading.takeTooComplex()) {
      status = attempt(Filtering::byMatcher);
      // Where this is too, the statement that it runs inside must not take that for its own.
      reading.takeTooComplex();
    }
    effort_ += reading.steps() - stepsBefore;
    return status;
  }

  std::span<const Index> indexesOf(const Collection& collection) override {
    return connection().tables.of(collection).indexes;
  }

  Status read(const Pass& pass, Visitor visit) override {
    return select([&](StatementWriter& writer) { return writer.documents(pass); },
                  [&](const Columns& row) { return visit({row.integer(0), row.text(1)}); });
  }

  Result<std::vector<std::int64_t>> probe(const Collection& collection, std::span<const Plan> plans,
                                          std::int64_t most) override {
    std::vector<std::int64_t> counts;
    DECK_CHECK(select([&](StatementWriter& writer) { return writer.probe(collection, plans, most); },
                      [&](const Columns& row) -> Result<bool> {
                        while (counts.size() < plans.size()) {
                          counts.push_back(row.integer(static_cast<int>(counts.size())));
                        }
                        return false;
                      }));
    return counts;
  }

  Status write(std::string_view sql, Connection::Bindings bindings) {
    DECK_CHECK(checkInTransaction(*writing_));
    return writing_->execute(sql, bindings);
  }

  /// Lets all that follows a collection's documents follow one write.
  Status follow(const Collection& collection, const Table& table, const StoredDocument& before, Value after) {
    for (const Index& index : table.indexes) {
      DECK_CHECK(updateIndex(*writing_, table, index, before, after));
    }
    if (reportsChanges_) {
      changes_->record(collection, before.value, after);
    }
    return {};
  }

  ReaderPool& readers_;
  Writer& writer_;
  bool reportsChanges_;
  Reader reader_;
  /// Set during a transaction.
  Connection* writing_ = nullptr;
  ChangeLog* changes_ = nullptr;
  std::int64_t effort_ = 0;
};

}  // namespace

std::unique_ptr<Session> makeSession(ReaderPool& readers, Writer& writer, bool reportsChanges) {
  return std::make_unique<SqliteSession>(readers, writer, reportsChanges);
}

}  // namespace deck::sqlite
