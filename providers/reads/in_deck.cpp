#include "providers/reads/in_deck.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "core/tasks/task.hpp"
#include "core/text/unicode.hpp"
#include "core/text/utf8.hpp"
#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "providers/forwarding_session.hpp"
#include "providers/query/matcher.hpp"
#include "providers/query/order_bytes.hpp"
#include "providers/reads/words.hpp"

namespace deck {
namespace {

/// Keeps the rows that come first, so many at most.
class FirstRows {
 public:
  explicit FirstRows(std::uint64_t most) : most_(most) {}

  void add(std::string order, std::string_view json) {
    bytes_ += order.size() + json.size();
    meter_.count(bytes_);
    rows_.emplace(std::move(order), json);
    if (rows_.size() > most_) {
      const auto last = rows_.extract(std::prev(rows_.end()));
      bytes_ -= last.key().size() + last.mapped().size();
    }
  }

  const std::map<std::string, std::string>& rows() const { return rows_; }

 private:
  std::uint64_t most_;
  std::map<std::string, std::string> rows_;
  std::size_t bytes_ = 0;
  TextMeter meter_;
};

/// Bytes that end with the sequence number, or none for a document that a search doesn't find.
std::string orderOf(Arena& arena, const Query& query, Value document, std::int64_t sequence) {
  std::string order;
  if (query.search != nullptr) {
    const double score = relevance(*query.search, indexedWords(*query.search->index, document));
    return score == 0 ? "" : withSequence(withValue("", Value::number(-score)), sequence);
  }
  for (const SortKey& key : query.sort) {
    order = withValue(std::move(order), key.in(arena, document), key);
  }
  if (query.sort.empty() && query.nearest != nullptr) {
    order = withValue("", nearnessOf(*query.nearest, document));
  }
  return withSequence(std::move(order), sequence, query.reversesTies());
}

bool isPlain(const Index& index, std::string_view word) {
  return index.language.empty() && (word.empty() || !isWrittenWithoutSpaces(takeCodePoint(word)));
}

bool isPlain(const Query& query) {
  const auto isPlainKey = [](const SortKey& key) { return !key.flipsNulls && !key.ignoresCase; };
  const auto isPlainTerm = [&](const SearchTerm& term) {
    return isPlain(*query.search->index, term.words.front());
  };
  return query.after == nullptr && !ignoresCaseAnywhere(query.filter) &&
         std::ranges::all_of(query.sort, isPlainKey) &&
         (query.search == nullptr || std::ranges::all_of(query.search->terms, isPlainTerm));
}

class CompletedSession final : public ForwardingSession {
 public:
  CompletedSession(Session& real, std::unique_ptr<Session> owned)
      : ForwardingSession(std::move(owned)), real_(real) {}

  bool knowsAllQueries() const override { return true; }
  std::int64_t effort() override { return real_.effort(); }

  Status scan(const Query& query, Visitor visit) override {
    return isPlain(query) ? real_.scan(query, visit) : scanInDeck(real_, *this, query, visit);
  }

  Result<std::int64_t> count(const Collection& collection, const Filter& filter) override {
    return ignoresCaseAnywhere(filter) ? countUpTo(*this, collection, filter, INT64_MAX)
                                       : real_.count(collection, filter);
  }

  Result<std::optional<std::vector<Group>>> group(const Collection& collection, const Filter& filter,
                                                  const Grouping& grouping, Arena& arena) override {
    return ignoresCaseAnywhere(filter) ? std::optional<std::vector<Group>>()
                                       : real_.group(collection, filter, grouping, arena);
  }

  Result<std::optional<std::string>> nextWord(const Collection& collection, const Index& index,
                                              std::string_view from) override {
    if (isPlain(index, from)) {
      return real_.nextWord(collection, index, from);
    }
    DECK_CHECK(wordsAreOf_ == &index ? Status() : collectWords(collection, index));
    const auto next = words_.lower_bound(from);
    return next == words_.end() ? std::nullopt : std::optional(*next);
  }

  Status transact(FunctionRef<Status()> body) override {
    wordsAreOf_ = nullptr;
    Status status = real_.transact(body);
    wordsAreOf_ = nullptr;
    return status;
  }

 private:
  Status collectWords(const Collection& collection, const Index& index) {
    words_.clear();
    Arena scratch;
    DECK_CHECK(real_.scan({.collection = collection}, [&](const Row& row) -> Result<bool> {
      scratch.reset();
      std::ranges::move(indexedWords(index, parseStored(scratch, row.json)),
                        std::inserter(words_, words_.end()));
      return true;
    }));
    wordsAreOf_ = &index;
    return {};
  }

  Session& real_;
  const Index* wordsAreOf_ = nullptr;
  std::set<std::string, std::less<>> words_;
};

}  // namespace

Status scanInDeck(Session& source, Session& session, const Query& query, Session::Visitor visit) {
  Arena arena;
  ArenaList<Filter> known(arena);
  for (const Filter& condition : query.filter.conjuncts()) {
    if (source.knowsAllQueries() || !ignoresCaseAnywhere(condition)) {
      known.add(condition);
    }
  }
  FirstRows first(static_cast<std::uint64_t>(query.skip) +
                  static_cast<std::uint64_t>(query.limit.value_or(INT64_MAX)));
  Arena scratch;
  const Query wider{.collection = query.collection, .filter = allOf(arena, known.span()), .unordered = true};
  DECK_CHECK(source.scan(wider, [&](const Row& row) -> Result<bool> {
    checkpoint();
    scratch.reset();
    const Value document = parseStored(scratch, row.json);
    if (comesAfter(query, query.reversesTies(), document, row.sequence) &&
        matches(query.filter, document, session)) {
      if (std::string order = orderOf(scratch, query, document, row.sequence); !order.empty()) {
        first.add(std::move(order), row.json);
      }
    }
    return true;
  }));
  std::int64_t toSkip = query.skip;
  for (const auto& [order, json] : first.rows()) {
    DECK_TRY(const bool wantsMore, toSkip-- > 0 ? Result<bool>(true) : visit({sequenceOf(order), json}));
    if (!wantsMore) {
      break;
    }
  }
  return {};
}

std::unique_ptr<Session> completed(std::unique_ptr<Session> session) {
  Session& real = *session;
  return real.knowsAllQueries() ? std::move(session)
                                : std::make_unique<CompletedSession>(real, std::move(session));
}

}  // namespace deck
