#include "providers/reads/reading.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <utility>

#include "core/system/log.hpp"
#include "core/tasks/task.hpp"
#include "core/values/builders.hpp"
#include "core/values/compare.hpp"
#include "core/values/json.hpp"

namespace deck {
namespace {

const Filter* findNear(const Filter& filter) {
  if (filter.kind == Filter::Kind::all || filter.kind == Filter::Kind::any) {
    for (const Filter& child : filter.children) {
      if (const Filter* near = findNear(child)) {
        return near;
      }
    }
  }
  return filter.kind == Filter::Kind::near ? &filter : nullptr;
}

void orderByDistance(Query& query) {
  if (query.sort.empty() && query.search == nullptr && !query.unordered) {
    query.nearest = findNear(query.filter);
  }
}

Result<std::span<StoredDocument>> collect(Session& session, Arena& arena, const Query& query) {
  ArenaList<StoredDocument> found(
      arena, static_cast<std::size_t>(std::min<std::int64_t>(query.limit.value_or(1), 32)));
  DECK_CHECK(session.scan(query, [&](const Row& row) -> Result<bool> {
    found.add(keepRow(arena, row));
    return true;
  }));
  return found.span();
}

constexpr double firstRadius = 500;
constexpr double growthOfRadius = 4;

/// Whether a smaller circle can take the place of the query's, and an index serves that.
bool canNarrow(const Query& query) {
  const auto isNearest = [&](const Filter& condition) { return &condition == query.nearest; };
  return query.limit && std::ranges::any_of(query.filter.conjuncts(), isNearest) &&
         query.collection.indexOn(Index::Kind::geo, *query.nearest->path) != nullptr;
}

Filter withRadius(Arena& arena, const Query& query, double radius) {
  const std::span<const Filter> conditions = query.filter.conjuncts();
  std::vector<Filter> narrowed(conditions.begin(), conditions.end());
  narrowed[static_cast<std::size_t>(query.nearest - conditions.data())].circle =
      &arena.make<GeoCircle>(GeoCircle{query.nearest->circle->centre, radius});
  return allOf(arena, narrowed);
}

/// Narrows a search for a page of the nearest documents to the smallest of some circles that fills the
/// page, so that a wide or unbounded one doesn't read the whole collection.
Status narrowCircle(Session& session, Arena& arena, Query& query) {
  const double widest = canNarrow(query) ? std::min(query.nearest->circle->radius, greatestDistance) : 0;
  for (double radius = firstRadius; radius < widest;) {
    const Filter filter = withRadius(arena, query, radius);
    DECK_TRY(const std::int64_t inside, session.count(query.collection, filter));
    if (inside - query.skip >= *query.limit) {
      query.filter = filter;
      orderByDistance(query);
      break;
    }
    radius *= growthOfRadius;
  }
  return {};
}

/// No index is in the order of distance, so the documents before the bookmark are passed over.
Result<std::span<StoredDocument>> collectAfterBookmark(Session& session, Arena& arena, Query query) {
  orderByDistance(query);
  const Bookmark& after = *std::exchange(query.after, nullptr);
  const std::optional<std::int64_t> limit = std::exchange(query.limit, std::nullopt);
  ArenaList<StoredDocument> found(arena);
  Arena scratch;
  DECK_CHECK(session.scan(query, [&](const Row& row) -> Result<bool> {
    scratch.reset();
    const auto order =
        compareForSort(nearnessOf(*query.nearest, parseStored(scratch, row.json)), after.values.front());
    if (order > 0 || (order == 0 && row.sequence > after.sequence)) {
      found.add(keepRow(arena, row));
    }
    return std::ssize(found.span()) != limit;
  }));
  return found.span();
}

/// The same within the narrowest of some rings around the bookmark that fills the page.
Result<std::span<StoredDocument>> collectFurther(Session& session, Arena& arena, const Query& query) {
  const double widest = canNarrow(query) ? std::min(query.nearest->circle->radius, greatestDistance) : 0;
  const double reached = query.after->values.front().asDouble();
  for (double width = std::max(firstRadius, reached / growthOfRadius); reached + width < widest;) {
    Query narrowed = query;
    narrowed.filter = withRadius(arena, query, reached + width);
    DECK_TRY(const std::span<StoredDocument> found, collectAfterBookmark(session, arena, narrowed));
    if (std::ssize(found) == query.limit) {
      return found;
    }
    width *= growthOfRadius;
  }
  return collectAfterBookmark(session, arena, query);
}

/// The related documents of each of some documents, found in one query.
class RelatedDocuments {
 public:
  RelatedDocuments(Arena& arena, const Inclusion& inclusion, std::span<const StoredDocument> owners)
      : arena_(arena), inclusion_(inclusion), relation_(*inclusion.relation), found_(arena) {
    for (const StoredDocument& owner : owners) {
      for (const Value link : linksOf(arena, relation_.from.in(owner.value))) {
        byLink_[link];
      }
    }
  }

  Status load(Session& session) {
    std::vector<Value> links;
    links.reserve(byLink_.size());
    for (const auto& entry : byLink_) {
      links.push_back(entry.first);
    }
    const Query query = queryFor(links);
    isOrdered_ = !query.sort.empty() || query.nearest != nullptr;
    // A limit counts for each link, so one query can't stop at it.
    const bool mayHaveMany = links.size() > 1 && relation_.to != relation_.target->key;
    DECK_CHECK(mayHaveMany && limit() < largestLimit && query.nearest == nullptr
                   ? loadBounded(session, query, links)
                   : loadInOrder(session, query, links.size()));
    DECK_TRY(presented_, present(session, arena_, *relation_.target, found_.span(), inclusion_.presentation));
    return {};
  }

  Value of(Value owner) const {
    std::vector<std::size_t> positions;
    ValueSet seen;
    const std::span<const Value> links = linksOf(arena_, relation_.from.in(owner));
    for (const Value link : links) {
      if (links.size() == 1 || seen.insert(link).second) {
        const std::vector<std::size_t>& linked = byLink_.at(link);
        positions.insert(positions.end(), linked.begin(), linked.end());
      }
    }
    if (isOrdered_) {
      std::ranges::sort(positions);
    }
    positions.resize(std::min(positions.size(), limit()));
    if (!relation_.many) {
      return positions.empty() ? Value::null() : presented_.items()[positions.front()];
    }
    if (inclusion_.defaultLimitAt && positions.size() == limit()) {
      logDefaultLimit(inclusion_.defaultLimitAt, limit());
    }
    ArrayBuilder related(arena_, positions.size());
    for (const std::size_t position : positions) {
      related.add(presented_.items()[position]);
    }
    return related.finish();
  }

 private:
  static constexpr std::size_t largestLimit = 1'000'000;
  /// One more query costs about as much as so many documents.
  static constexpr std::size_t costOfQuery = 20;

  Query queryFor(std::span<const Value> links) const {
    const Filter linked = listFilter(arena_, Filter::Kind::in, relation_.to, links);
    Query query{.collection = *relation_.target,
                .filter = both(arena_, linked, inclusion_.filter),
                .sort = inclusion_.sort};
    orderByDistance(query);
    if (links.size() == 1 && limit() < largestLimit) {
      query.limit = static_cast<std::int64_t>(limit());
    }
    return query;
  }

  /// Takes the rows in their order, and says whether that has filled a link.
  bool keep(Value document, const Row& row) {
    std::vector<std::size_t>& positions = byLink_.at(relation_.to.in(document));
    if (positions.size() == limit()) {
      return false;
    }
    positions.push_back(found_.size());
    found_.add(keepRow(arena_, row));
    return positions.size() == limit();
  }

  Status loadInOrder(Session& session, const Query& query, std::size_t unfilled) {
    Arena scratch;
    return session.scan(query, [&](const Row& row) -> Result<bool> {
      scratch.reset();
      unfilled -= keep(parseStored(scratch, row.json), row) ? 1 : 0;
      return unfilled > 0;
    });
  }

  /// Reads all related documents where they are not many more than are wanted, and otherwise asks for each
  /// link's.
  Status loadBounded(Session& session, Query all, std::span<const Value> links) {
    constexpr std::size_t mostSpareBytes = std::size_t{4} << 20;
    all.sort = {};
    all.unordered = true;
    all.limit = static_cast<std::int64_t>(links.size() * (limit() + costOfQuery));
    Arena scratch;
    std::vector<Ranked> rows;
    std::size_t wantedBytes = 0;
    std::map<Value, std::size_t, ValueLess> counts;
    bool isComplete = true;
    DECK_CHECK(session.scan(all, [&](const Row& row) -> Result<bool> {
      const std::size_t before = scratch.used();
      rows.push_back({keepRow(scratch, row).value, row.sequence});
      const bool isWanted = ++counts[relation_.to.in(rows.back().value)] <= limit();
      wantedBytes += isWanted ? scratch.used() - before : 0;
      isComplete = std::ssize(rows) != all.limit && scratch.used() < 2 * wantedBytes + mostSpareBytes;
      return isComplete;
    }));
    if (!isComplete) {
      rows.clear();
      scratch.reset();
      for (const Value& link : links) {
        DECK_CHECK(session.scan(queryFor({&link, 1}), [&](const Row& row) -> Result<bool> {
          rows.push_back({keepRow(scratch, row).value, row.sequence});
          return true;
        }));
      }
    }
    sortByKeys(rows, inclusion_.sort);
    for (const auto& [document, sequence] : rows) {
      keep(document, {sequence, document.storedText()});
    }
    return {};
  }

  std::size_t limit() const {
    const auto written = static_cast<std::size_t>(inclusion_.limit.value_or(INT64_MAX));
    return relation_.many ? written : std::min<std::size_t>(written, 1);
  }

  Arena& arena_;
  const Inclusion& inclusion_;
  const Relation& relation_;
  /// For each link, the positions in `found_` of its documents.
  std::map<Value, std::vector<std::size_t>, ValueLess> byLink_;
  /// The inclusion has an order of its own, instead of that of the links.
  bool isOrdered_ = false;
  ArenaList<StoredDocument> found_;
  Value presented_;
};

}  // namespace

const Selection& Presentation::kept() const {
  static const Selection allButHidden;
  return selection == nullptr ? allButHidden : *selection;
}

void logDefaultLimit(Place place, std::size_t limit) {
  log(LogLevel::warn,
      fmt::format("{}: the read stopped at the default limit of {} documents", place.describe(), limit));
}

Result<std::span<StoredDocument>> findDocuments(Session& session, Arena& arena, Query query) {
  orderByDistance(query);
  if (query.nearest != nullptr) {
    DECK_CHECK(narrowCircle(session, arena, query));
  }
  return collect(session, arena, query);
}

const Bookmark& bookmarkOf(Arena& arena, Query query, const StoredDocument& document) {
  orderByDistance(query);
  ArenaList<Value> values(arena);
  for (const SortKey& key : query.sort) {
    // All objects tie, and so do all arrays.
    const Value value = key.in(arena, document.value).orElse(Value::null());
    values.add(value.isObject() ? Value::emptyObject() : value.isArray() ? Value::emptyArray() : value);
  }
  if (query.nearest != nullptr) {
    values.add(nearnessOf(*query.nearest, document.value));
  }
  return arena.make<Bookmark>(Bookmark{values.span(), document.sequence});
}

Result<Page> findPage(Session& session, Arena& arena, Query query) {
  orderByDistance(query);
  if (query.after != nullptr &&
      query.after->values.size() != (query.nearest != nullptr ? 1 : query.sort.size())) {
    return fieldError("after", "is a cursor of another order");
  }
  const std::int64_t limit = std::min(query.limit.value_or(INT64_MAX), INT64_MAX - 1);
  query.limit = query.limit ? std::optional(limit + 1) : std::nullopt;
  Page page{.end = query.after};
  DECK_TRY(page.documents, query.nearest != nullptr && query.after != nullptr
                               ? collectFurther(session, arena, query)
                               : findDocuments(session, arena, query));
  page.hasMore = std::ssize(page.documents) > limit;
  page.documents = page.documents.first(page.documents.size() - (page.hasMore ? 1 : 0));
  if (page.hasMore && !page.documents.empty()) {
    page.end = &bookmarkOf(arena, query, page.documents.back());
  }
  return page;
}

Status visitDocuments(Session& session, Query query, Session::Visitor visit) {
  orderByDistance(query);
  return session.scan(query, visit);
}

Result<Value> present(Session& session, Arena& arena, const Collection& collection,
                      std::span<const StoredDocument> documents, const Presentation& presentation) {
  const Selection& selection = presentation.kept();
  ArenaList<Value> shaped(arena, documents.size());
  Pacer pacer;
  for (const StoredDocument& document : documents) {
    pacer.step();
    shaped.add(selection.apply(arena, collection.document, document.value));
  }
  for (const Inclusion& inclusion :
       documents.empty() ? std::span<const Inclusion>() : presentation.inclusions) {
    RelatedDocuments related(arena, inclusion, documents);
    DECK_CHECK(related.load(session));
    for (std::size_t i = 0; i < documents.size(); ++i) {
      pacer.step();
      Value& document = shaped.span()[i];
      document = withMember(arena, document, inclusion.relation->name, related.of(documents[i].value));
    }
  }
  return Value::array(arena, shaped.span());
}

}  // namespace deck
