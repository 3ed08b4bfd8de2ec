#include "providers/memory/finder.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "core/tasks/task.hpp"
#include "core/values/compare.hpp"
#include "providers/memory/keys.hpp"
#include "providers/query/matcher.hpp"
#include "providers/reads/words.hpp"

namespace deck::memory {
namespace {

/// Objects share one key in an index, and so do arrays; each key is looked up once.
std::vector<std::string> extend(const std::vector<std::string>& prefixes, std::span<const Value> values,
                                const SortKey& key = {}) {
  std::vector<std::string> extended;
  for (const std::string& prefix : prefixes) {
    for (const Value value : values) {
      extended.push_back(withValue(prefix, value, key));
    }
  }
  extended.erase(std::unique(extended.begin(), extended.end()), extended.end());
  return extended;
}

void sortDistinct(std::vector<std::int64_t>& sequences) {
  std::ranges::sort(sequences);
  sequences.erase(std::unique(sequences.begin(), sequences.end()), sequences.end());
}

/// Whether the pass goes against the order of its index.
bool isBackwards(const Pass& pass) {
  const Plan& plan = pass.plan;
  if (plan.sortedKeys > 0) {
    return plan.index->keys[plan.equalities.size()].descending != pass.query.sort.front().descending;
  }
  return plan.isSorted && pass.reversesTies != (plan.index != nullptr && plan.index->keys.back().descending);
}

/// Hands the query's page of what `find` visits to `visit`.
Status deliverPage(const Query& query, Session::Visitor visit,
                   FunctionRef<void(FunctionRef<bool(const Entry&)>)> find) {
  std::int64_t toSkip = query.skip;
  std::int64_t toVisit = query.limit.value_or(std::numeric_limits<std::int64_t>::max());
  Result<bool> wanted = toVisit > 0;
  if (*wanted) {
    find([&](const Entry& entry) {
      if (toSkip-- > 0) {
        return true;
      }
      wanted = visit({sequenceOf(entry.key), entry.text});
      return wanted.ok() && *wanted && --toVisit > 0;
    });
  }
  return wanted.takeFailure();
}

}  // namespace

bool Finder::walk(const Range& range, bool backwards, Visitor visit) {
  return tree_.walk(range.from, range.to, backwards, [&](const Entry& entry) {
    ++effort_;
    checkpoint();
    return visit(entry);
  });
}

const Entry& Finder::documentAt(const Collection& collection, std::int64_t sequence) const {
  return *tree_.find(withSequence(documentSpace(collection), sequence));
}

std::vector<Finder::Range> Finder::orderedRanges(const Collection& collection, const Plan& plan) {
  const bool isScan = plan.kind == Plan::Kind::scan;
  std::vector<std::string> prefixes{isScan ? documentSpace(collection)
                                           : indexSpace(collection, plan.index->signature)};
  for (std::size_t i = 0; i < plan.equalities.size(); ++i) {
    prefixes = extend(prefixes, plan.equalities[i], plan.index->keys[i]);
  }
  const bool tiesDescend = !isScan && plan.index->keys.back().descending;
  std::vector<Range> ranges;
  for (const std::string& prefix : prefixes) {
    Range& range = ranges.emplace_back(Range{prefix, pastAll(prefix)});
    const auto cut = [&](const std::string& at, bool isStart, bool isIncluded) {
      (isStart ? range.from : range.to) = isStart == isIncluded ? at : pastAll(at);
    };
    for (const auto& [end, isLow] : {std::pair(plan.span.low, true), {plan.span.high, false}}) {
      if (end) {
        const SortKey& key = plan.index->keys[plan.equalities.size()];
        cut(withValue(prefix, end->value, key), isLow != key.descending, end->isIncluded);
      }
    }
    if (const std::optional<std::int64_t> sequence = plan.above ? plan.above : plan.below) {
      cut(withSequence(prefix, *sequence, tiesDescend), plan.above.has_value() != tiesDescend, false);
    }
  }
  return ranges;
}

std::vector<Finder::Range> Finder::rangesOf(const Collection& collection, const Plan& plan) {
  if (plan.kind != Plan::Kind::geo) {
    return plan.kind == Plan::Kind::related ? linkedRanges(collection, plan)
                                            : orderedRanges(collection, plan);
  }
  std::vector<Range> ranges;
  for (const GeoBox& box : boxesAround(*plan.condition->circle)) {
    for (std::int64_t strip = stripOf(box.south); strip <= stripOf(box.north); ++strip) {
      const std::string prefix =
          withValue(indexSpace(collection, plan.index->signature), Value::integer(strip));
      ranges.push_back(
          {withValue(prefix, Value::number(box.west)), pastAll(withValue(prefix, Value::number(box.east)))});
    }
  }
  return ranges;
}

std::vector<Finder::Range> Finder::linkedRanges(const Collection& collection, const Plan& plan) {
  const Relation& relation = *plan.condition->relation;
  ValueSet distinct;
  visitCandidates(*relation.target, plan.children.front(), false, [&](const Entry& entry) {
    const Value link = relation.to.in(entry.document);
    if (link.isScalar() && matches(plan.condition->children.front(), entry.document, session_)) {
      distinct.insert(link);
    }
    return true;
  });
  const std::vector<Value> links(distinct.begin(), distinct.end());
  const std::string space = indexSpace(collection, plan.index->signature);
  std::vector<std::string> prefixes = extend({space}, links);
  // Where `from` is an array, any of its items may be the link.
  if (const Index* elements = collection.indexOn(Index::Kind::elements, relation.from)) {
    std::ranges::move(extend({indexSpace(collection, elements->signature)}, links),
                      std::back_inserter(prefixes));
  } else {
    prefixes.push_back(withValue(space, Value::emptyArray()));
  }
  std::vector<Range> ranges;
  ranges.reserve(prefixes.size());
  for (const std::string& prefix : prefixes) {
    ranges.push_back({prefix, pastAll(prefix)});
  }
  return ranges;
}

bool Finder::visitEntries(const Collection& collection, const Plan& plan, bool backwards, Visitor visit) {
  if (plan.kind == Plan::Kind::any) {
    return std::ranges::all_of(
        plan.children, [&](const Plan& child) { return visitEntries(collection, child, false, visit); });
  }
  return std::ranges::all_of(rangesOf(collection, plan),
                             [&](const Range& range) { return walk(range, backwards, visit); });
}

void Finder::visitCandidates(const Collection& collection, const Plan& plan, bool backwards, Visitor visit) {
  const auto visitDocument = [&](std::int64_t sequence) {
    checkpoint();
    return visit(documentAt(collection, sequence));
  };
  if (plan.kind == Plan::Kind::scan) {
    visitEntries(collection, plan, backwards, visit);
  } else if (plan.kind == Plan::Kind::ordered || plan.isSorted) {
    visitEntries(collection, plan, backwards,
                 [&](const Entry& entry) { return visitDocument(sequenceOf(entry.key)); });
  } else {
    std::vector<std::int64_t> sequences;
    visitEntries(collection, plan, false, [&](const Entry& entry) {
      sequences.push_back(sequenceOf(entry.key));
      return true;
    });
    sortDistinct(sequences);
    std::ranges::all_of(sequences, visitDocument);
  }
}

Result<std::vector<std::int64_t>> Finder::probe(const Collection& collection, std::span<const Plan> plans,
                                                std::int64_t most) {
  std::vector<std::int64_t> counts;
  for (const Plan& plan : plans) {
    std::int64_t& count = counts.emplace_back();
    visitEntries(collection, plan, false, [&](const Entry&) { return ++count < most; });
  }
  return counts;
}

Status Finder::find(const Query& query, Session::Visitor visit) {
  return query.search == nullptr ? run(query, visit)
                                 : deliverPage(query, visit, [&](Visitor each) { findBest(query, each); });
}

Status Finder::read(const Pass& pass, Session::Visitor visit) {
  return deliverPage(pass.query, visit, [&](Visitor each) { findInOrder(pass, each); });
}

void Finder::findInOrder(const Pass& pass, Visitor visit) {
  const Query& query = pass.query;
  const auto fits = [&](const Entry& entry) {
    return comesAfter(query, pass.reversesTies, entry.document, sequenceOf(entry.key)) &&
           matches(query.filter, entry.document, session_);
  };
  if (pass.plan.isSorted || query.unordered) {
    std::int64_t budget = pass.budget.value_or(std::numeric_limits<std::int64_t>::max());
    visitCandidates(query.collection, pass.plan, isBackwards(pass),
                    [&](const Entry& entry) { return (!fits(entry) || visit(entry)) && --budget > 0; });
    return;
  }
  std::vector<Ranked> found;
  const auto visitFound = [&] {
    const SortKey itself;
    sortByKeys(found, query.nearest != nullptr ? std::span(&itself, 1) : query.sort, pass.reversesTies);
    return std::ranges::all_of(std::exchange(found, {}), [&](const Ranked& match) {
      checkpoint();
      return visit(documentAt(query.collection, match.position));
    });
  };
  // Where the plan gives a part of the order, only its ties are sorted.
  const auto endsTies = [&](Value document) {
    Arena scratch;
    return !found.empty() &&
           std::ranges::any_of(query.sort.first(pass.plan.sortedKeys), [&](const SortKey& key) {
             return compareBy(key, key.in(scratch, document), key.in(scratch, found.back().value)) != 0;
           });
  };
  visitCandidates(query.collection, pass.plan, isBackwards(pass), [&](const Entry& entry) {
    if (endsTies(entry.document) && !visitFound()) {
      return false;
    }
    if (fits(entry)) {
      found.push_back({query.nearest != nullptr ? nearnessOf(*query.nearest, entry.document) : entry.document,
                       sequenceOf(entry.key)});
    }
    return true;
  });
  visitFound();
}

void Finder::findBest(const Query& query, Visitor visit) {
  const std::string space = indexSpace(query.collection, query.search->index->signature);
  std::vector<std::int64_t> common;
  for (const SearchTerm& term : query.search->terms) {
    const bool isFirst = &term == query.search->terms.data();
    std::vector<std::int64_t> holders;
    for (const std::string& word : term.words) {
      std::string prefix = withValue(space, Value::string(word));
      if (term.prefix && &word == term.words.data()) {
        prefix.pop_back();
      }
      walk({prefix, pastAll(prefix)}, false, [&](const Entry& entry) {
        if (isFirst || std::ranges::binary_search(common, sequenceOf(entry.key))) {
          holders.push_back(sequenceOf(entry.key));
        }
        return true;
      });
    }
    sortDistinct(holders);
    common = std::move(holders);
  }

  std::vector<Ranked> found;
  for (const std::int64_t sequence : common) {
    checkpoint();
    if (const Value document = documentAt(query.collection, sequence).document;
        matches(query.filter, document, session_)) {
      found.push_back(
          {Value::number(-relevance(*query.search, indexedWords(*query.search->index, document))), sequence});
    }
  }
  const SortKey itself;
  sortByKeys(found, {&itself, 1});
  std::ranges::all_of(
      found, [&](const Ranked& match) { return visit(documentAt(query.collection, match.position)); });
}

}  // namespace deck::memory
