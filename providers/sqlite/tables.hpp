#pragma once

#include <map>
#include <memory>

#include "providers/rules/layout.hpp"

namespace deck::sqlite {

class Connection;

/// A stored collection, with its names in SQL.
struct Table : Layout {
  Table(std::string_view collection, std::string_view record);

  /// Of the column that holds the field in its stored form; empty where there is none.
  std::string_view columnFor(const Path& path, bool ignoresCase) const;
  /// Of one of `indexes`.
  const std::string& nameOf(const Index& index) const {
    return indexNames[static_cast<std::size_t>(&index - indexes.data())];
  }

  std::string name;
  std::vector<std::string> columnNames;
  std::vector<std::string> indexNames;
  /// Its parameters are the collection, the key, the document and the columns.
  std::string insertion;
  /// Given a removed sequence number and the collection, keeps that number from being given out again.
  std::string tailRemoval;
};

/// The tables as one connection's transaction sees them. Any process may change them in between.
class Tables {
 public:
  explicit Tables(Connection& connection) : connection_(connection) {}

  /// Call it at the start of each transaction.
  Status refresh();
  /// Call it after changing any, and after undoing that.
  void forget();

  /// It lasts until one of those. An error where the collection is not stored.
  Result<const Table*> find(const Collection& collection);
  /// The same, but it throws Abort.
  const Table& of(const Collection& collection);

 private:
  Result<Table> load(const Collection& collection);

  Connection& connection_;
  std::optional<std::int64_t> schemaVersion_;
  std::map<std::string, Table, std::less<>> known_;
};

}  // namespace deck::sqlite
