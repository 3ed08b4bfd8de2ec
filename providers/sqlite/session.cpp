#include "providers/sqlite/session.hpp"

#include <fmt/core.h>
#include <sqlite3.h>

#include <limits>
#include <utility>

#include "core/outcome.hpp"
#include "providers/rules/index_changes.hpp"
#include "providers/sqlite/indexes.hpp"
#include "providers/sqlite/layout.hpp"
#include "providers/sqlite/names.hpp"
#include "providers/sqlite/query_sql.hpp"

namespace deck::sqlite {
namespace {

/// Small enough for the allocator's quickest path.
constexpr std::size_t statementArenaBytes = 512;

class SqliteSession final : public Session {
 public:
  SqliteSession(ReaderPool& readers, Writer& writer, bool reportsChanges)
      : readers_(readers), writer_(writer), reportsChanges_(reportsChanges) {}
  ~SqliteSession() override { rest(); }

  Status scan(const Query& query, Visitor visit) override {
    Arena arena(Arena::unlimited, statementArenaBytes);
    const auto select = [&](Filtering filtering) { return selectDocuments(arena, query, filtering); };
    return read(query.collection, select,
                [&](const Columns& row) { return visit({row.integer(0), row.text(1)}); });
  }

  Result<std::int64_t> count(const Collection& collection, const Filter& filter) override {
    Arena arena(Arena::unlimited, statementArenaBytes);
    const Query query{.collection = collection, .filter = filter, .unordered = true};
    std::int64_t found = 0;
    const auto select = [&](Filtering filtering) { return selectCount(arena, query, filtering); };
    DECK_CHECK(read(collection, select, [&](const Columns& row) -> Result<bool> {
      found = row.integer(0);
      return false;
    }));
    return found;
  }

  Result<std::optional<std::string>> nextWord(const Collection& collection, const Index& index,
                                              std::string_view from) override {
    Sql sql;
    (sql << "SELECT term FROM " << indexName(collection, index.signature, vocabularySuffix)
         << " WHERE term >= ")
        .bind(from);
    std::optional<std::string> word;
    const auto select = [&](Filtering /*filtering*/) { return sql; };
    DECK_CHECK(read(collection, select, [&](const Columns& row) -> Result<bool> {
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
    groups.emplace();
    const Query query{.collection = collection, .filter = filter, .unordered = true};
    const auto select = [&](Filtering filtering) { return selectGroups(arena, query, grouping, filtering); };
    Status status = read(collection, select, [&](const Columns& row) -> Result<bool> {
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
      Outcome outcome = Outcome::of(body);
      Status mapped = writing_->execute(mapTheFile);
      return outcome.ok() ? std::move(mapped) : outcome.deliver();
    });
  }

  Result<bool> prepare(const Collection& collection) override {
    return prepareCollection(*writing_, collection);
  }

  Status insert(const Collection& collection, Value document) override {
    const Value key = collection.key.in(document);
    Status inserted = write("INSERT INTO " + tableName(collection) + " (key, doc) VALUES (?, ?)",
                            {key, document.storedText()});
    if (!inserted.ok()) {
      return writing_->lastFailure() == SQLITE_CONSTRAINT ? keyTakenError(collection) : std::move(inserted);
    }
    DECK_CHECK(follow(collection, {writing_->lastSequence(), Value()}, document));
    return key.isInteger() ? reserveKeys(collection, key.asInteger()) : Status();
  }

  Status reserveKeys(const Collection& collection, std::int64_t key) override {
    return write("UPDATE deck_collections SET last_key = ?1 WHERE name = ?2 AND last_key < ?1",
                 {key, std::string_view(collection.name)});
  }

  Status replace(const Collection& collection, const StoredDocument& before, Value after) override {
    DECK_CHECK(write("UPDATE " + tableName(collection) + " SET doc = ? WHERE seq = ?",
                     {after.storedText(), before.sequence}));
    return follow(collection, before, after);
  }

  Status remove(const Collection& collection, const StoredDocument& document) override {
    DECK_CHECK(write("DELETE FROM " + tableName(collection) + " WHERE seq = ?", {document.sequence}));
    return follow(collection, document, Value());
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

  Status read(const Collection& collection, FunctionRef<Sql(Filtering)> select, Connection::Visitor visit) {
    DECK_TRY(Connection* const connection, readable());
    const std::int64_t stepsBefore = connection->steps();
    Status status = connection->query(select(Filtering::inSql), visit);
    if (connection->takeTooComplex()) {
      status = connection->query(select(Filtering::byMatcher), visit);
      // Where this is too, the statement that it runs inside must not take that for its own.
      connection->takeTooComplex();
    }
    effort_ += connection->steps() - stepsBefore;
    if (!status.ok() && !collection.defined &&
        status.error().message.find("no such table") != std::string::npos) {
      return unknownCollectionError(collection);
    }
    return status;
  }

  Status write(std::string_view sql, Connection::Bindings bindings) {
    DECK_CHECK(checkInTransaction(*writing_));
    return writing_->execute(sql, bindings);
  }

  /// Lets all that follows a collection's documents follow one write.
  Status follow(const Collection& collection, const StoredDocument& before, Value after) {
    for (const Index& index : collection.indexes) {
      DECK_CHECK(updateIndex(*writing_, collection, index, before, after));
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
