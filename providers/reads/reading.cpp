#include "providers/reads/reading.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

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

/// Narrows a search for a page of the nearest documents to the smallest of some circles that fills the
/// page, so that a wide or unbounded one doesn't read the whole collection.
Status narrowCircle(Session& session, Arena& arena, Query& query) {
  constexpr double firstRadius = 500;
  constexpr double growth = 4;
  const std::span<const Filter> conditions = query.filter.conjuncts();
  const auto isNearest = [&](const Filter& condition) { return &condition == query.nearest; };
  const auto near = std::ranges::find_if(conditions, isNearest);
  if (near == conditions.end() || !query.limit ||
      query.collection.indexOn(Index::Kind::geo, *near->path) == nullptr) {
    return {};
  }
  auto& circle = arena.make<GeoCircle>(GeoCircle{near->circle->centre, firstRadius});
  std::vector<Filter> narrowed(conditions.begin(), conditions.end());
  narrowed[static_cast<std::size_t>(near - conditions.begin())].circle = &circle;
  const Filter filter = allOf(arena, narrowed);
  for (; circle.radius < std::min(near->circle->radius, greatestDistance); circle.radius *= growth) {
    DECK_TRY(const std::int64_t inside, session.count(query.collection, filter));
    if (inside - query.skip >= *query.limit) {
      query.filter = filter;
      orderByDistance(query);
      break;
    }
  }
  return {};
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
    const Filter linked = listFilter(arena_, Filter::Kind::in, relation_.to, links);
    Query query{.collection = *relation_.target,
                .filter = both(arena_, linked, inclusion_.filter),
                .sort = inclusion_.sort};
    orderByDistance(query);
    isOrdered_ = !query.sort.empty() || query.nearest != nullptr;
    Arena scratch;
    std::size_t unfilled = links.size();
    DECK_CHECK(session.scan(query, [&](const Row& row) -> Result<bool> {
      scratch.reset();
      std::vector<std::size_t>& positions = byLink_.at(relation_.to.in(parseStored(scratch, row.json)));
      if (positions.size() < limit()) {
        positions.push_back(found_.size());
        found_.add(keepRow(arena_, row));
        unfilled -= positions.size() == limit() ? 1 : 0;
      }
      return unfilled > 0;
    }));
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
