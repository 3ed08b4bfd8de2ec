#pragma once

#include <span>
#include <string>

#include "providers/postgres/setup/tables.hpp"
#include "providers/provider.hpp"

namespace deck::postgres {

/// A session's way to one state of the database.
class Link {
 public:
  /// Gets each row as it arrives, and must not use the link.
  using RowVisitor = FunctionRef<void(const Row&)>;

  virtual ~Link() = default;

  virtual const Tables& tables() = 0;
  /// Comes before each read of a collection.
  virtual Status enter(const Collection& /*collection*/) { return {}; }

  /// Runs work of any length on the connection. It may use the link again.
  virtual Status use(FunctionRef<Status(Connection&)> work) = 0;
  /// Runs a statement that is over within a few milliseconds, whatever the data.
  virtual Status ask(Statement statement, Connection::Visitor visit);
  /// Finds the documents with those keys, given as short sort forms, in any order.
  virtual Status lookUp(const Table& table, std::span<const std::string> keys, RowVisitor visit);
};

/// The link of a transaction. Documents have their storedText().
class WritingLink : public Link {
 public:
  virtual Status inSavepoint(FunctionRef<Status()> body) = 0;
  virtual Status insert(const Collection& collection, Value document) = 0;
  /// `after` is missing for a delete.
  virtual Status rewrite(const Collection& collection, const StoredDocument& before, Value after) = 0;
  virtual Result<std::int64_t> nextKey(const Collection& collection) = 0;
  /// See Session.
  virtual bool vouchesFor(const Collection& collection, const Unique& unique) = 0;
};

/// Its columns are the sequence number, the document and the key.
Statement selectByKeys(const Table& table, const ArrayText& keys);

/// The keys to look up for a filter that names a few, and that the matcher can decide without reading
/// further. Otherwise none.
std::vector<std::string> keysNamedBy(const Table& table, const Filter& filter);

}  // namespace deck::postgres
