#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/function_ref.hpp"
#include "core/result.hpp"
#include "providers/change_feed.hpp"
#include "providers/query/grouping.hpp"
#include "providers/query/query.hpp"

namespace deck {

/// A document as a provider hands it out. The text lasts only as long as the call that it is passed to.
struct Row {
  /// Rises with each insert into the collection, and stays with the document.
  std::int64_t sequence = 0;
  std::string_view json;
};

/// A document that its holder keeps.
struct StoredDocument {
  std::int64_t sequence = 0;
  Value value;
};

inline StoredDocument keepRow(Arena& arena, const Row& row) {
  return {row.sequence, Value::stored(arena, arena.copy(row.json))};
}

/// What a database holds beside its documents.
struct Inventory {
  struct Entry {
    std::string collection;
    /// The name of its key field.
    std::string key;
    /// The highest integer that has been a key, or 0.
    std::int64_t lastKey = 0;
    /// Its indexes, one to a line that starts with the signature.
    std::string indexes;
  };
  /// In the order of their names.
  std::vector<Entry> collections;
  std::map<std::string, std::string> notes;
};

/// A transaction that is one operator's write, and evaluates nothing.
struct LoneWrite {
  const Collection& collection;
  /// Of an update or a delete.
  const Filter* filter = nullptr;
  /// How many of the documents that it inserts need a key from nextKey().
  std::size_t countedKeys = 0;
};

/// One task's use of a database. Not for sharing between tasks; it must not outlive its provider.
///
/// Every provider gives the same answer to the same call, with or without an index. It stores what it
/// is given: keys, validation and all constraints but the key's uniqueness are written once, above it.
///
/// Reads outside a transaction see one committed state, which holds every write that was acknowledged
/// before the first of them. They may move on to a later state after a transaction or a rest().
///
/// Any call may suspend the task or throw Abort. Failures are database errors, with status 503 where
/// trying again may help; so is any use of a collection that is not stored.
class Session {
 public:
  /// Gets each row in turn, and says whether to go on. It may read through the session, but not write.
  using Visitor = FunctionRef<Result<bool>(const Row&)>;

  virtual ~Session() = default;

  virtual Status scan(const Query& query, Visitor visit) = 0;
  virtual Result<std::int64_t> count(const Collection& collection, const Filter& filter) = 0;
  /// The first word of a search index that is not before `from`, if any.
  virtual Result<std::optional<std::string>> nextWord(const Collection& collection, const Index& index,
                                                      std::string_view from) = 0;
  /// The groups in any order, where the provider can work them out exactly. Otherwise the caller does.
  virtual Result<std::optional<std::vector<Group>>> group(const Collection& collection, const Filter& filter,
                                                          const Grouping& grouping, Arena& arena);
  /// One of the notes that Deck keeps with the data, such as which migrations have run.
  virtual Result<std::optional<std::string>> readNote(std::string_view name) = 0;
  virtual Result<Inventory> inventory() = 0;

  /// Runs `body` as a serializable transaction, or as a savepoint within one. It is undone where the
  /// body fails or throws. The outermost call returns once what the body wrote, and all that it read, is
  /// durable; it may run the body again after a conflict with another process.
  virtual Status transact(FunctionRef<Status()> body) = 0;
  /// The same for a body that is quick, and that any task may run, so that many can share round trips.
  virtual Status transactLone(const LoneWrite& /*write*/, FunctionRef<Status()> body) {
    return transact(body);
  }
  /// The same while no other transaction in any process writes what this one uses, so that the body runs just
  /// once.
  virtual Status transactAlone(FunctionRef<Status()> body) { return transact(body); }

  // The rest is for use inside a transaction. After a failure, the innermost one has to be undone.

  /// Only in transactAlone(). Creates the collection if need be, and makes its indexes those declared. True
  /// where it is new.
  virtual Result<bool> prepare(const Collection& collection) = 0;
  /// A conflict error where the key is taken. Here and below, documents have their storedText().
  virtual Status insert(const Collection& collection, Value document) = 0;
  /// The key stays the same.
  virtual Status replace(const Collection& collection, const StoredDocument& before, Value after) = 0;
  virtual Status remove(const Collection& collection, const StoredDocument& document) = 0;
  /// An integer above every one that has been a key in the collection.
  virtual Result<std::int64_t> nextKey(const Collection& collection) = 0;
  /// Says that so many calls of nextKey() are about to come.
  virtual void expectKeys(const Collection& /*collection*/, std::size_t /*count*/) {}
  /// Makes nextKey() give more than `key` from now on.
  virtual Status reserveKeys(const Collection& collection, std::int64_t key) = 0;
  virtual Status writeNote(std::string_view name, std::string_view text) = 0;

  /// Whether a write that breaks the constraint makes the provider run the body again, and then say false
  /// here.
  virtual bool vouchesFor(const Collection& /*collection*/, const Unique& /*unique*/) { return false; }

  /// Those of the documents, by sequence number, that another transaction is changing, so that a write to
  /// them would wait. The others stay free of that until this one ends.
  virtual Result<std::vector<std::int64_t>> busyAmong(const Collection& /*collection*/,
                                                      std::span<const std::int64_t> /*sequences*/) {
    return std::vector<std::int64_t>();
  }

  /// Whether it minds `ignoresCase`, `flipsNulls`, a query's `after`, and search by stems and inside text
  /// without spaces. Otherwise it is never asked for those, and Deck works them out from plainer queries.
  virtual bool knowsAllQueries() const { return false; }

  /// Lets go of whatever reads hold, before a long wait. Does nothing inside a transaction.
  virtual void rest() {}

  /// A count that grows with each row that reads have visited, in the provider's own unit.
  virtual std::int64_t effort() { return 0; }
};

/// A database. Any thread may use it.
class DatabaseProvider {
 public:
  virtual ~DatabaseProvider() = default;

  /// Cheap: every request that touches data gets one.
  virtual std::unique_ptr<Session> session() = 0;
  /// One whose reads may miss the last few seconds of writes, until it has had a transaction.
  virtual std::unique_ptr<Session> staleSession() { return session(); }
  /// One for a job. Together those leave most of what the database can do at once to requests.
  virtual std::unique_ptr<Session> backgroundSession() { return session(); }
  /// Where the data is, for people. Never holds a password.
  virtual std::string describe() const = 0;
  /// Whether requests can be served now.
  virtual Status checkHealth() { return {}; }

  /// The committed changes to watched collections. Providers publish them in commit order.
  ChangeFeed& changes() { return changes_; }
  /// Returns once all that has been acknowledged is published, and fails unless later changes will be.
  virtual Status catchUp() { return {}; }

 private:
  ChangeFeed changes_;
};

/// The version of the way in which data is stored. Providers record it, and refuse a newer one.
inline constexpr std::int64_t storageFormat = 2;

/// What Session::nextKey() gives, where `last` is the highest key so far.
Result<std::int64_t> keyAfter(const Collection& collection, std::int64_t last);

// The errors that every provider words alike.

Error keyTakenError(const Collection& collection);
/// For a config that names another key field than the stored documents were written with.
Error unusableKeyError(const Collection& collection);
Error newerFormatError(std::int64_t format);
Error unknownCollectionError(const Collection& collection);

}  // namespace deck
