#include "providers/postgres/reading/finder.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "core/values/json.hpp"
#include "providers/postgres/reading/batch.hpp"
#include "providers/postgres/sql/query_sql.hpp"
#include "providers/query/matcher.hpp"
#include "providers/reads/in_deck.hpp"

namespace deck::postgres {
namespace {

/// A statement that passes so many rows at most counts as quick.
constexpr std::int64_t mostQuickRows = 6000;

Statement paged(Statement statement, std::int64_t skip, std::optional<std::int64_t> limit) {
  statement.text += limit ? " LIMIT " + statement.bind(std::to_string(*limit), "bigint") : "";
  statement.text += skip > 0 ? " OFFSET " + statement.bind(std::to_string(skip), "bigint") : "";
  return statement;
}

bool isQuick(const Pass& pass) {
  const Query& query = pass.query;
  const bool takesEachCandidate =
      query.filter.isEverything() && query.after == nullptr && query.search == nullptr &&
      (pass.plan.isSorted || (query.unordered && pass.plan.kind <= Plan::Kind::ordered));
  return pass.plan.isFew || pass.budget.value_or(INT64_MAX) <= mostQuickRows ||
         (takesEachCandidate && query.skip <= mostQuickRows);
}

/// Has the matcher confirm each row, and so has to count the page itself.
class Sieve {
 public:
  Sieve(const Query& query, const Filter& filter, Session& session, Session::Visitor visit)
      : filter_(filter),
        session_(session),
        visit_(visit),
        toSkip_(query.skip),
        toVisit_(query.limit.value_or(std::numeric_limits<std::int64_t>::max())) {}

  Result<bool> take(const Row& row) {
    checkpoint();
    scratch_.reset();
    if ((!filter_.isEverything() && !matches(filter_, parseStored(scratch_, row.json), session_)) ||
        toSkip_-- > 0) {
      return true;
    }
    DECK_TRY(const bool wanted, visit_(row));
    return wanted && --toVisit_ > 0;
  }

 private:
  Filter filter_;
  Session& session_;
  Session::Visitor visit_;
  std::int64_t toSkip_;
  std::int64_t toVisit_;
  Arena scratch_;
};

}  // namespace

Status Finder::enter(const Collection& collection, const Filter& filter) {
  DECK_CHECK(link_.enter(collection));
  for (const Filter& child : filter.children) {
    DECK_CHECK(enter(filter.relation == nullptr ? collection : *filter.relation->target, child));
  }
  return {};
}

Status Finder::send(Statement statement, bool isQuick, Connection::Visitor visit) {
  return isQuick ? link_.ask(std::move(statement), visit) : link_.use([&](Connection& connection) {
    return connection.query(std::move(statement), visit);
  });
}

Status Finder::scan(const Query& query, Session::Visitor visit) {
  DECK_CHECK(enter(query.collection, query.filter));
  if (query.limit == 0) {
    return {};
  }
  const Table& table = link_.tables().of(query.collection);
  if (query.search != nullptr) {
    DECK_CHECK(table.checkHolds(query.collection, *query.search->index));
    return read({query}, visit);
  }
  if (query.nearest != nullptr && query.sort.empty()) {
    return scanNearestFirst(query, visit);
  }
  if (const std::vector<std::string> keys = keysNamedBy(table, query.filter);
      !keys.empty() && query.sort.empty() && query.after == nullptr) {
    return lookUp(query, keys, visit);
  }
  const auto needsDeck = [&](const SortKey& key) {
    return key.ignoresCase && !table.columnOf(key.path, true);
  };
  return std::ranges::any_of(query.sort, needsDeck) ? scanInDeck(session_, session_, query, visit)
                                                    : run(query, visit);
}

Status Finder::lookUp(const Query& query, std::span<const std::string> keys, Session::Visitor visit) {
  Arena arena(Arena::unlimited, 1000);
  ArenaList<Row> rows(arena, keys.size());
  DECK_CHECK(link_.lookUp(link_.tables().of(query.collection), keys,
                          [&](const Row& row) { rows.add({row.sequence, arena.copy(row.json)}); }));
  std::ranges::sort(rows.span(), {}, &Row::sequence);
  Sieve sieve(query, query.filter.conjuncts().size() == 1 ? Filter() : query.filter, session_, visit);
  for (const Row& row : rows.span()) {
    DECK_TRY(const bool wanted, sieve.take(row));
    if (!wanted) {
      break;
    }
  }
  return {};
}

// Most reads are small, and take one prepared statement. Those that turn out otherwise start over with a
// cursor.
Status Finder::read(const Pass& pass, Session::Visitor visit) {
  const Query& query = pass.query;
  const Table& table = link_.tables().of(query.collection);
  const auto exactly = [&] { return selectDocuments(link_.tables(), pass, Ordering::exact).statement; };
  Finding quick = selectDocuments(link_.tables(), pass, Ordering::byPrefixes);
  if (!quick.isExact) {
    return sift(query, exactly(), visit);
  }
  Batch batch(link_, table);
  bool isCut = false;
  const std::int64_t limit = std::min(query.limit.value_or(mostRows), mostRows);
  DECK_CHECK(
      send(paged(std::move(quick.statement), query.skip, limit), isQuick(pass), [&](const Columns& row) {
        isCut = isCut || row.text(2) == "t";
        if (!isCut) {
          batch.add({row.integer(0), row.text(1)});
        }
      }));
  if (!isCut && batch.size() < mostRows) {
    return batch.deliver(visit).takeFailure();
  }
  return stream(link_, table, paged(exactly(), query.skip, query.limit), visit);
}

// The first rows mostly fill the page, and for them the statement can be a prepared one.
Status Finder::sift(const Query& query, const Statement& candidates, Session::Visitor visit) {
  constexpr std::int64_t firstRows = 64;
  const Table& table = link_.tables().of(query.collection);
  Sieve sieve(query, query.filter, session_, visit);
  const auto take = [&](const Row& row) { return sieve.take(row); };
  if (query.unordered || query.limit.value_or(firstRows) >= firstRows) {
    return stream(link_, table, candidates, take);
  }
  Batch batch(link_, table);
  DECK_CHECK(send(paged(candidates, 0, firstRows), false,
                  [&](const Columns& row) { batch.add({row.integer(0), row.text(1)}); }));
  DECK_TRY(const bool wanted, batch.deliver(take));
  return wanted && batch.size() == firstRows
             ? stream(link_, table, paged(candidates, firstRows, std::nullopt), take)
             : Status();
}

Result<std::vector<std::int64_t>> Finder::probe(const Collection& collection, std::span<const Plan> plans,
                                                std::int64_t most) {
  std::vector<std::int64_t> counts;
  DECK_CHECK(send(selectProbes(link_.tables(), collection, plans, most), most <= mostQuickRows,
                  [&](const Columns& row) {
                    while (counts.size() < plans.size()) {
                      counts.push_back(row.integer(static_cast<int>(counts.size())));
                    }
                  }));
  return counts;
}

Status Finder::scanNearestFirst(const Query& query, Session::Visitor visit) {
  std::vector<std::pair<double, std::int64_t>> ranks;
  Arena scratch;
  const Query all{.collection = query.collection, .filter = query.filter, .unordered = true};
  DECK_CHECK(scan(all, [&](const Row& row) -> Result<bool> {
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
  const Table& table = link_.tables().of(query.collection);
  return stream(link_, table, selectBySequence(table, page), visit);
}

Result<std::int64_t> Finder::count(const Collection& collection, const Filter& filter) {
  DECK_CHECK(enter(collection, filter));
  Arena arena;
  const Query query{.collection = collection, .filter = filter, .unordered = true};
  DECK_TRY(const Pass pass, passOverAll(arena, query));
  Finding counting = selectCount(link_.tables(), pass);
  std::int64_t found = 0;
  DECK_CHECK(counting.isExact ? send(std::move(counting.statement), pass.plan.isFew,
                                     [&](const Columns& row) { found = row.integer(0); })
                              : read(pass, [&](const Row&) -> Result<bool> { return ++found > 0; }));
  return found;
}

Result<std::optional<std::vector<Group>>> Finder::group(const Collection& collection, const Filter& filter,
                                                        const Grouping& grouping, Arena& arena) {
  std::optional<std::vector<Group>> groups;
  if (!promisesExactGroups(collection, grouping)) {
    return groups;
  }
  DECK_CHECK(enter(collection, filter));
  const Query query{.collection = collection, .filter = filter, .unordered = true};
  DECK_TRY(const Pass pass, passOverAll(arena, query));
  Finding finding = selectGroups(link_.tables(), pass, grouping);
  if (!finding.isExact) {
    return groups;
  }
  groups.emplace();
  DECK_CHECK(send(std::move(finding.statement), false, [&](const Columns& row) {
    if (std::optional<Group> exact = groups ? readGroup(arena, grouping, row) : std::nullopt) {
      groups->push_back(std::move(*exact));
    } else {
      groups.reset();
    }
  }));
  return groups;
}

}  // namespace deck::postgres
