#include "providers/postgres/reading.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "core/tasks/task.hpp"
#include "core/values/json.hpp"
#include "providers/postgres/query_sql.hpp"
#include "providers/query/matcher.hpp"

namespace deck::postgres {
namespace {

/// What one round trip may bring, and how much of that is kept.
constexpr std::int64_t mostRows = 1024;
constexpr std::size_t mostBytes = std::size_t{2} << 20;
constexpr std::int64_t firstFetch = 16;

/// Rows that have arrived. They are visited only afterwards, so that a visitor may use the connection. Nobody
/// knows their size beforehand, so those that find no room are only noted, and fetched again in their turn.
class Batch {
 public:
  Batch(Connection& connection, const Collection& collection)
      : connection_(connection), collection_(collection) {}

  void add(const Columns& row) {
    const std::string_view json = row.text(1);
    ++size_;
    bytes_ += json.size();
    if (rows_.empty() || bytes_ <= mostBytes) {
      rows_.push_back({row.integer(0), arena_.copy(json)});
    } else {
      deferred_.push_back({row.integer(0), json.size()});
    }
  }

  std::int64_t size() const { return size_; }
  std::size_t bytes() const { return bytes_; }

  /// Says whether more rows are wanted. Call it once.
  Result<bool> deliver(Session::Visitor visit) {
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

 private:
  struct Deferred {
    std::int64_t sequence;
    std::size_t bytes;
  };

  /// Replaces the rows with as many of the next as there is room for.
  Status fetchDeferred() {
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
    return connection_.query(selectBySequence(collection_, sequences), [&](const Columns& row) {
      rows_.push_back({row.integer(0), arena_.copy(row.text(1))});
    });
  }

  Connection& connection_;
  const Collection& collection_;
  Arena arena_;
  std::vector<Row> rows_;
  std::vector<Deferred> deferred_;
  std::size_t fetched_ = 0;
  std::int64_t size_ = 0;
  std::size_t bytes_ = 0;
};

Statement paged(Statement statement, std::int64_t skip, std::optional<std::int64_t> limit) {
  statement.text += limit ? " LIMIT " + statement.bind(std::to_string(*limit), "bigint") : "";
  statement.text += skip > 0 ? " OFFSET " + statement.bind(std::to_string(skip), "bigint") : "";
  return statement;
}

Status stream(Connection& connection, const Collection& collection, Statement statement,
              Session::Visitor visit) {
  static std::atomic<std::uint64_t> cursors = 0;
  const std::string name = fmt::format("c{}", ++cursors);
  statement.text = fmt::format("DECLARE {} NO SCROLL CURSOR FOR {}", name, statement.text);
  statement.recurs = false;
  connection.queue(std::move(statement));
  for (std::int64_t count = firstFetch; count > 0;) {
    Batch batch(connection, collection);
    DECK_CHECK(connection.query({.text = fmt::format("FETCH {} FROM {}", count, name), .recurs = false},
                                [&](const Columns& row) { batch.add(row); }));
    DECK_TRY(const bool wanted, batch.deliver(visit));
    const auto fitting =
        count * static_cast<std::int64_t>(mostBytes) / static_cast<std::int64_t>(batch.bytes() + 1);
    count = wanted && batch.size() == count ? std::min({count * 4, fitting + 1, mostRows}) : 0;
  }
  connection.queue({.text = "CLOSE " + name, .recurs = false});
  return {};
}

/// Most reads are small, and take one prepared statement. Nothing where this one turns out otherwise.
Result<std::unique_ptr<Batch>> fetchAtOnce(Connection& connection, Statement statement, const Query& query) {
  const std::int64_t limit = std::min(query.limit.value_or(mostRows), mostRows);
  auto batch = std::make_unique<Batch>(connection, query.collection);
  DECK_CHECK(connection.query(paged(std::move(statement), query.skip, limit), [&](const Columns& row) {
    if (row.text(2) == "t") {
      batch.reset();
    } else if (batch) {
      batch->add(row);
    }
  }));
  return batch && batch->size() < mostRows ? std::move(batch) : nullptr;
}

/// Has the matcher confirm each row, and so has to count the page itself.
Status sift(Connection& connection, Session& session, Statement statement, const Query& query,
            Session::Visitor visit) {
  Arena scratch;
  std::int64_t toSkip = query.skip;
  std::int64_t toVisit = query.limit.value_or(std::numeric_limits<std::int64_t>::max());
  return stream(connection, query.collection, std::move(statement), [&](const Row& row) -> Result<bool> {
    checkpoint();
    scratch.reset();
    if (!matches(query.filter, parseStored(scratch, row.json), session) || toSkip-- > 0) {
      return true;
    }
    DECK_TRY(const bool wanted, visit(row));
    return wanted && --toVisit > 0;
  });
}

Status scanNearestFirst(Connection& connection, Session& session, const Query& query,
                        Session::Visitor visit) {
  std::vector<std::pair<double, std::int64_t>> ranks;
  Arena scratch;
  const Query all{.collection = query.collection, .filter = query.filter, .unordered = true};
  DECK_CHECK(scanDocuments(connection, session, all, [&](const Row& row) -> Result<bool> {
    scratch.reset();
    ranks.emplace_back(distanceOf(*query.nearest, parseStored(scratch, row.json)), row.sequence);
    return true;
  }));
  Pacer pacer;
  std::ranges::sort(ranks, [&](const auto& left, const auto& right) {
    pacer.step();
    return left < right;
  });
  ArrayText page;
  const auto skip = static_cast<std::size_t>(query.skip);
  for (std::size_t i = skip; i < ranks.size() && (!query.limit || std::cmp_less(i - skip, *query.limit));
       ++i) {
    page.add(std::to_string(ranks[i].second));
  }
  return stream(connection, query.collection, selectBySequence(query.collection, page), visit);
}

}  // namespace

Status scanDocuments(Connection& connection, Session& session, const Query& query, Session::Visitor visit) {
  if (query.limit == 0) {
    return {};
  }
  if (query.nearest != nullptr && query.sort.empty() && query.search == nullptr) {
    return scanNearestFirst(connection, session, query, visit);
  }
  Finding quick = selectDocuments(query, Ordering::byPrefixes);
  if (!quick.isExact) {
    return sift(connection, session, selectDocuments(query, Ordering::exact).statement, query, visit);
  }
  DECK_TRY(const std::unique_ptr<Batch> batch, fetchAtOnce(connection, std::move(quick.statement), query));
  if (batch) {
    return batch->deliver(visit).takeFailure();
  }
  return stream(connection, query.collection,
                paged(selectDocuments(query, Ordering::exact).statement, query.skip, query.limit), visit);
}

}  // namespace deck::postgres
