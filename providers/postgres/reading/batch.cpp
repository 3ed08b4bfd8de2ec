#include "providers/postgres/reading/batch.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "providers/postgres/sql/query_sql.hpp"

namespace deck::postgres {

void Batch::add(const Row& row) {
  ++size_;
  bytes_ += row.json.size();
  if (rows_.empty() || bytes_ <= mostBytes) {
    rows_.push_back({row.sequence, arena_.copy(row.json)});
  } else {
    deferred_.push_back({row.sequence, row.json.size()});
  }
}

Result<bool> Batch::deliver(Session::Visitor visit) {
  Pacer pacer;
  while (!rows_.empty()) {
    for (const Row& row : rows_) {
      pacer.stepOver(row.json.size());
      DECK_TRY(const bool wanted, visit(row));
      if (!wanted) {
        return false;
      }
    }
    DECK_CHECK(fetchDeferred());
  }
  return true;
}

Status Batch::fetchDeferred() {
  rows_.clear();
  arena_.reset();
  ArrayText sequences;
  for (std::size_t bytes = 0; fetched_ < deferred_.size(); ++fetched_) {
    bytes += deferred_[fetched_].bytes;
    if (bytes > mostBytes && !sequences.empty()) {
      break;
    }
    sequences.add(std::to_string(deferred_[fetched_].sequence));
  }
  if (sequences.empty()) {
    return {};
  }
  return link_.ask(selectBySequence(table_, sequences),
                   [&](const Columns& row) { rows_.push_back({row.integer(0), arena_.copy(row.text(1))}); });
}

Status stream(Link& link, const Table& table, Statement statement, Session::Visitor visit) {
  constexpr std::int64_t firstFetch = 32;
  static std::atomic<std::uint64_t> cursors = 0;
  const std::string name = fmt::format("c{}", ++cursors);
  statement.text = fmt::format("DECLARE {} NO SCROLL CURSOR FOR {}", name, statement.text);
  statement.recurs = false;
  return link.use([&](Connection& connection) -> Status {
    connection.queue(std::move(statement));
    for (std::int64_t count = firstFetch; count > 0;) {
      Batch batch(link, table);
      DECK_CHECK(connection.query({.text = fmt::format("FETCH {} FROM {}", count, name), .recurs = false},
                                  [&](const Columns& row) { batch.add({row.integer(0), row.text(1)}); }));
      DECK_TRY(const bool wanted, batch.deliver(visit));
      const auto fitting =
          count * static_cast<std::int64_t>(mostBytes) / static_cast<std::int64_t>(batch.bytes() + 1);
      count = wanted && batch.size() == count ? std::min({count * 4, fitting + 1, mostRows}) : 0;
    }
    connection.queue({.text = "CLOSE " + name, .recurs = false});
    return {};
  });
}

}  // namespace deck::postgres
