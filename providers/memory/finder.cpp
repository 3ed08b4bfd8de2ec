#include "providers/memory/finder.hpp"

#include <algorithm>
#include <cmath>

#include "core/tasks/task.hpp"
#include "core/values/compare.hpp"
#include "providers/memory/keys.hpp"
#include "providers/query/matcher.hpp"
#include "providers/reads/search.hpp"

namespace deck::memory {
namespace {

/// Objects share one key in an index, and so do arrays; each key is looked up once.
std::vector<std::string> extend(const std::vector<std::string>& prefixes, std::span<const Value> values) {
  std::vector<std::string> extended;
  for (const std::string& prefix : prefixes) {
    for (const Value value : values) {
      extended.push_back(withValue(prefix, value));
    }
  }
  extended.erase(std::unique(extended.begin(), extended.end()), extended.end());
  return extended;
}

/// The share of a document's words that the search asks for, with a word as typed counting most.
double relevance(const Search& search, Value document) {
  const std::vector<std::string> words = indexedWords(*search.index, document);
  double score = 0;
  for (const SearchTerm& term : search.terms) {
    for (const std::string& word : words) {
      if (word == term.words.front()) {
        score += 3;
      } else if (term.prefix && word.starts_with(term.words.front())) {
        score += 2;
      } else if (std::ranges::find(term.words, word) != term.words.end()) {
        score += 1;
      }
    }
  }
  return score / std::sqrt(static_cast<double>(words.size()));
}

void sortDistinct(std::vector<std::int64_t>& sequences) {
  std::ranges::sort(sequences);
  sequences.erase(std::unique(sequences.begin(), sequences.end()), sequences.end());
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

std::vector<Finder::Range> Finder::rangesOf(const Collection& collection, const Plan& plan) {
  if (plan.kind == Plan::Kind::related) {
    return linkedRanges(collection, plan);
  }
  std::vector<std::string> prefixes{indexSpace(collection, plan.index->signature)};
  std::vector<Range> ranges;
  if (plan.kind == Plan::Kind::geo) {
    for (const GeoBox& box : boxesAround(*plan.filter->circle)) {
      for (std::int64_t strip = stripOf(box.south); strip <= stripOf(box.north); ++strip) {
        const std::string prefix = withValue(prefixes.front(), Value::integer(strip));
        ranges.push_back({withValue(prefix, Value::number(box.west)),
                          pastAll(withValue(prefix, Value::number(box.east)))});
      }
    }
    return ranges;
  }
  if (plan.kind == Plan::Kind::elements) {
    prefixes = extend(prefixes, plan.values);
  }
  for (const Filter* equality : plan.equalities) {
    prefixes = extend(prefixes, equality->values);
  }
  const Filter* either = plan.lower != nullptr ? plan.lower : plan.upper;
  for (const std::string& prefix : prefixes) {
    const std::string open = either == nullptr ? prefix : withTypeOf(prefix, either->operand);
    ranges.push_back({plan.lower == nullptr ? open : withValue(prefix, plan.lower->operand),
                      pastAll(plan.upper == nullptr ? open : withValue(prefix, plan.upper->operand))});
  }
  return ranges;
}

std::vector<Finder::Range> Finder::linkedRanges(const Collection& collection, const Plan& plan) {
  const Relation& relation = *plan.filter->relation;
  ValueSet distinct;
  visitCandidates(*relation.target, plan.children.front(), false, [&](const Entry& entry) {
    const Value link = relation.to.in(entry.document);
    if (link.isScalar() && matches(plan.filter->children.front(), entry.document, session_)) {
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

void Finder::addCandidates(const Collection& collection, const Plan& plan,
                           std::vector<std::int64_t>& sequences) {
  if (plan.kind == Plan::Kind::any) {
    for (const Plan& child : plan.children) {
      addCandidates(collection, child, sequences);
    }
    return;
  }
  for (const Range& range : rangesOf(collection, plan)) {
    walk(range, false, [&](const Entry& entry) {
      sequences.push_back(sequenceOf(entry.key));
      return true;
    });
  }
}

void Finder::visitCandidates(const Collection& collection, const Plan& plan, bool backwards, Visitor visit) {
  const auto visitDocument = [&](std::int64_t sequence) {
    checkpoint();
    return visit(documentAt(collection, sequence));
  };
  if (plan.kind == Plan::Kind::scan) {
    const std::string space = documentSpace(collection);
    walk({space, pastAll(space)}, false, visit);
  } else if (plan.kind == Plan::Kind::ordered) {
    std::ranges::all_of(rangesOf(collection, plan), [&](const Range& range) {
      return walk(range, backwards, [&](const Entry& entry) { return visitDocument(sequenceOf(entry.key)); });
    });
  } else {
    std::vector<std::int64_t> sequences;
    addCandidates(collection, plan, sequences);
    sortDistinct(sequences);
    std::ranges::all_of(sequences, visitDocument);
  }
}

void Finder::find(const Query& query, Visitor visit) {
  if (query.search != nullptr) {
    findBest(query, visit);
    return;
  }
  Arena arena;
  const Plan plan = planQuery(arena, query);
  const bool bySequence = plan.kind != Plan::Kind::ordered && query.sort.empty() && query.nearest == nullptr;
  if (plan.sorted || bySequence || query.unordered) {
    const bool backwards = !query.sort.empty() && query.sort.front().descending;
    visitCandidates(query.collection, plan, backwards, [&](const Entry& entry) {
      return !matches(query.filter, entry.document, session_) || visit(entry);
    });
    return;
  }

  std::vector<Ranked> found;
  const bool byDistance = query.sort.empty() && query.nearest != nullptr;
  visitCandidates(query.collection, plan, false, [&](const Entry& entry) {
    if (matches(query.filter, entry.document, session_)) {
      const double metres =
          byDistance ? std::min(distanceOf(*query.nearest, entry.document), 2 * greatestDistance) : 0;
      found.push_back({byDistance ? Value::number(metres) : entry.document, sequenceOf(entry.key)});
    }
    return true;
  });
  const SortKey itself;
  sortByKeys(found, byDistance ? std::span(&itself, 1) : query.sort);
  std::ranges::all_of(found, [&](const Ranked& match) {
    checkpoint();
    return visit(documentAt(query.collection, match.position));
  });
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
      found.push_back({Value::number(-relevance(*query.search, document)), sequence});
    }
  }
  const SortKey itself;
  sortByKeys(found, {&itself, 1});
  std::ranges::all_of(
      found, [&](const Ranked& match) { return visit(documentAt(query.collection, match.position)); });
}

}  // namespace deck::memory
