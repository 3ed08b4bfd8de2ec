#include "providers/postgres/session.hpp"

#include "core/outcome.hpp"
#include "providers/postgres/layout.hpp"
#include "providers/postgres/names.hpp"
#include "providers/postgres/query_sql.hpp"
#include "providers/postgres/reading.hpp"
#include "providers/rules/index_changes.hpp"

namespace deck::postgres {
namespace {

using Mode = Transaction::Mode;

class PostgresSession final : public Session {
 public:
  explicit PostgresSession(const Backend& backend) : backend_(backend) {}

  Status scan(const Query& query, Visitor visit) override {
    return read(query.collection,
                [&](Connection& connection) { return scanDocuments(connection, *this, query, visit); });
  }

  Result<std::int64_t> count(const Collection& collection, const Filter& filter) override {
    const Query query{.collection = collection, .filter = filter, .unordered = true};
    Finding counting = selectCount(query);
    std::int64_t found = 0;
    if (!counting.isExact) {
      DECK_CHECK(scan(query, [&](const Row&) -> Result<bool> { return ++found > 0; }));
      return found;
    }
    DECK_CHECK(read(collection, [&](Connection& connection) {
      return connection.query(std::move(counting.statement),
                              [&](const Columns& row) { found = row.integer(0); });
    }));
    return found;
  }

  Result<std::optional<std::string>> nextWord(const Collection& collection, const Index& index,
                                              std::string_view from) override {
    return fetchText({"SELECT word FROM " + indexName(collection, index.signature) +
                          " WHERE word >= $1 ORDER BY word LIMIT 1",
                      {std::string(from)}});
  }

  Result<std::optional<std::vector<Group>>> group(const Collection& collection, const Filter& filter,
                                                  const Grouping& grouping, Arena& arena) override {
    std::optional<std::vector<Group>> groups;
    Finding finding = selectGroups({.collection = collection, .filter = filter, .unordered = true}, grouping);
    if (!finding.isExact || !promisesExactGroups(collection, grouping)) {
      return groups;
    }
    groups.emplace();
    DECK_CHECK(read(collection, [&](Connection& connection) {
      return connection.query(std::move(finding.statement), [&](const Columns& row) {
        if (std::optional<Group> exact = groups ? readGroup(arena, grouping, row) : std::nullopt) {
          groups->push_back(std::move(*exact));
        } else {
          groups.reset();
        }
      });
    }));
    return groups;
  }

  Result<std::optional<std::string>> readNote(std::string_view name) override {
    return fetchText({"SELECT text FROM deck_notes WHERE name = $1", {std::string(name)}});
  }

  Result<Inventory> inventory() override {
    Inventory held;
    DECK_CHECK(use([&](Connection& connection) -> Status {
      DECK_CHECK(connection.query(
          {"SELECT name, indexes, last_key FROM deck_collections ORDER BY name"}, [&](const Columns& row) {
            held.collections.push_back({std::string(row.text(0)), keyFieldIn(row.text(1)), row.integer(2),
                                        std::string(row.text(1))});
          }));
      return connection.query({"SELECT name, text FROM deck_notes"},
                              [&](const Columns& row) { held.notes.emplace(row.text(0), row.text(1)); });
    }));
    return held;
  }

  // The last attempt can't conflict, so no request starves, however hot a document is.
  Status transact(FunctionRef<Status()> body) override {
    return attempt({Mode::hopeful, Mode::careful, Mode::alone}, body);
  }

  Status transactAlone(FunctionRef<Status()> body) override {
    return attempt({Mode::alone}, [&]() -> Status {
      // Such work may wait long for its input.
      DECK_CHECK(write({"SET LOCAL idle_in_transaction_session_timeout = 0"}));
      return body();
    });
  }

  Result<bool> prepare(const Collection& collection) override {
    bool isNew = false;
    DECK_CHECK(use([&](Connection& connection) -> Status {
      DECK_TRY(isNew, prepareCollection(connection, *this, collection));
      return {};
    }));
    return isNew;
  }

  Status insert(const Collection& collection, Value document) override {
    return transaction_->insert(collection, document);
  }

  Status replace(const Collection& collection, const StoredDocument& before, Value after) override {
    return transaction_->rewrite(collection, before, after);
  }

  Status remove(const Collection& collection, const StoredDocument& document) override {
    return transaction_->rewrite(collection, document, Value());
  }

  Result<std::int64_t> nextKey(const Collection& collection) override {
    DECK_TRY(const std::int64_t last, transaction_->lastKey(collection));
    return keyAfter(collection, last);
  }

  Status reserveKeys(const Collection& collection, std::int64_t key) override {
    transaction_->reserveKeys(collection, key);
    return {};
  }

  Status writeNote(std::string_view name, std::string_view text) override {
    return write({"INSERT INTO deck_notes VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET text = $2",
                  {std::string(name), std::string(text)}});
  }

  void rest() override {
    if (reads_ == 0) {
      reader_.reset();
    }
  }

  std::int64_t effort() override {
    std::int64_t rows = 0;
    const Status status = use([&](Connection& connection) {
      return connection.query({"SELECT sum(seq_tup_read + idx_tup_fetch) FROM pg_stat_xact_user_tables"},
                              [&](const Columns& row) { rows = row.integer(0); });
    });
    return status.ok() ? rows : 0;
  }

 private:
  Status attempt(std::initializer_list<Mode> modes, FunctionRef<Status()> body) {
    if (transaction_ != nullptr) {
      return transaction_->inSavepoint(body);
    }
    rest();
    for (const Mode* mode = modes.begin();; ++mode) {
      checkpoint();
      Transaction transaction(backend_, *mode);
      transaction_ = &transaction;
      Outcome outcome = Outcome::of(body);
      transaction_ = nullptr;
      Status ended = transaction.end(outcome.ok());
      if (!transaction.hasConflicted() || mode + 1 == modes.end()) {
        return ended.ok() ? outcome.deliver() : std::move(ended);
      }
    }
  }

  Status use(FunctionRef<Status(Connection&)> work) {
    if (transaction_ != nullptr) {
      return transaction_->use(work);
    }
    if (!reader_) {
      DECK_TRY(reader_, backend_.pool.take(Pool::Use::read));
    }
    ++reads_;
    Outcome outcome = Outcome::of([&] { return work(*reader_); });
    --reads_;
    if (!outcome.ok() && (!reader_->isIntact() || !reader_->lastFailure().empty())) {
      rest();
    }
    return outcome.deliver();
  }

  /// It asks first, since a statement on a table that isn't there would fail the whole transaction.
  Status read(const Collection& collection, FunctionRef<Status(Connection&)> work) {
    if (!collection.defined) {
      DECK_TRY(const auto stored,
               fetchText({"SELECT 1 FROM deck_collections WHERE name = $1", {collection.name}}));
      DECK_CHECK(stored ? Status() : unknownCollectionError(collection));
    }
    return use(work);
  }

  Result<std::optional<std::string>> fetchText(Statement statement) {
    std::optional<std::string> text;
    DECK_CHECK(use([&](Connection& connection) -> Status {
      DECK_TRY(text, connection.fetchText(std::move(statement)));
      return {};
    }));
    return text;
  }

  Status write(Statement statement) {
    return use([&](Connection& connection) -> Status {
      connection.queue(std::move(statement));
      return {};
    });
  }

  const Backend& backend_;
  Pool::Lease reader_;
  /// How many reads are under way on `reader_`, one inside another.
  int reads_ = 0;
  Transaction* transaction_ = nullptr;
};

}  // namespace

std::unique_ptr<Session> makeSession(const Backend& backend) {
  return std::make_unique<PostgresSession>(backend);
}

}  // namespace deck::postgres
