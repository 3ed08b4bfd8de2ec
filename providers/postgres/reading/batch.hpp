#pragma once

#include <vector>

#include "providers/postgres/connections/link.hpp"

namespace deck::postgres {

/// What one round trip may bring, and how much of that is kept.
inline constexpr std::int64_t mostRows = 1024;
inline constexpr std::size_t mostBytes = std::size_t{2} << 20;

/// Rows that have arrived. They are visited only afterwards, so that a visitor may use the link. Nobody
/// knows their size beforehand, so those that find no room are only noted, and fetched again in their turn.
class Batch {
 public:
  Batch(Link& link, const Table& table) : link_(link), table_(table) {}

  void add(const Row& row);
  std::int64_t size() const { return size_; }
  std::size_t bytes() const { return bytes_; }

  /// Says whether more rows are wanted. Call it once.
  Result<bool> deliver(Session::Visitor visit);

 private:
  struct Deferred {
    std::int64_t sequence;
    std::size_t bytes;
  };

  /// Replaces the rows with as many of the next as there is room for.
  Status fetchDeferred();

  Link& link_;
  const Table& table_;
  Arena arena_;
  std::vector<Row> rows_;
  std::vector<Deferred> deferred_;
  std::size_t fetched_ = 0;
  std::int64_t size_ = 0;
  std::size_t bytes_ = 0;
};

/// Visits the statement's rows through a cursor, in memory that doesn't follow their number. Its first
/// columns are the sequence number and the document.
Status stream(Link& link, const Table& table, Statement statement, Session::Visitor visit);

}  // namespace deck::postgres
