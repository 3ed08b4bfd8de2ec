#include <fmt/core.h>

#include <algorithm>

#include "core/tasks/task.hpp"
#include "core/text/text.hpp"
#include "operators/jsonpath/scanner.hpp"
#include "operators/jsonpath/tree.hpp"

namespace deck::jsonpath {
namespace {

using Kind = Term::Kind;

constexpr int deepestNesting = 64;
constexpr std::size_t longestQuery = 65'536;

/// Longer tokens come before those that they start with.
constexpr std::pair<std::string_view, Kind> comparisons[] = {
    {"==", Kind::equal},          {"!=", Kind::notEqual}, {"<=", Kind::lessOrEqual},
    {">=", Kind::greaterOrEqual}, {"<", Kind::less},      {">", Kind::greater},
};
constexpr std::array<std::string_view, 5> functionNames = {"length", "count", "value", "match", "search"};

bool givesValue(const Term& term) {
  return term.kind == Kind::query ? term.query.isSingular() : term.kind <= Kind::value;
}

class Parser {
 public:
  Parser(Tree& tree, std::string_view text) : tree_(tree), in_(text) {}

  Status parse() {
    if (!in_.sees("$")) {
      return in_.mistake("a query starts with $");
    }
    DECK_TRY(tree_.query, query());
    return in_.atEnd() ? Status() : in_.mistake("expected . or [");
  }

 private:
  Result<Query> query() {
    Query parsed{.isRelative = !in_.skip("$") && in_.skip("@")};
    while (in_.reaches(".[")) {
      DECK_TRY(Segment next, segment());
      parsed.segments.push_back(std::move(next));
    }
    if (!parsed.isRelative) {
      noteReach(parsed);
    }
    return parsed;
  }

  void noteReach(const Query& absolute) {
    const auto isName = [](const Selector& selector) { return selector.kind == Selector::Kind::name; };
    const auto hasOnlyNames = [&](const Segment& segment) {
      return !segment.descends && std::ranges::all_of(segment.selectors, isName);
    };
    if (!tree_.reach || absolute.segments.empty() || !hasOnlyNames(absolute.segments.front())) {
      tree_.reach.reset();
      return;
    }
    const std::vector<Selector>& firsts = absolute.segments.front().selectors;
    for (const Selector& first : firsts) {
      tree_.reach->push_back({Path::Step(first.name)});
    }
    for (const Segment& segment : std::span(absolute.segments).subspan(1)) {
      if (firsts.size() > 1 || segment.selectors.size() > 1 || !hasOnlyNames(segment)) {
        break;
      }
      tree_.reach->back().emplace_back(segment.selectors.front().name);
    }
  }

  Result<Segment> segment() {
    Segment parsed{.descends = in_.skip("..")};
    if (in_.skip("[")) {
      do {
        in_.skipBlanks();
        DECK_TRY(const Selector next, selector());
        parsed.selectors.push_back(next);
      } while (in_.skipAfterBlanks(","));
      return in_.skipAfterBlanks("]") ? Result<Segment>(std::move(parsed)) : in_.mistake("expected , or ]");
    }
    if (!parsed.descends) {
      in_.skip(".");
    }
    if (in_.skip("*")) {
      parsed.selectors.emplace_back();
    } else if (const std::string_view name = in_.name(); !name.empty()) {
      parsed.selectors.push_back({Selector::Kind::name, tree_.arena.copy(name)});
    } else {
      return in_.mistake("expected a name or *; write an index as [0], and any other name as ['name']");
    }
    return parsed;
  }

  Result<Selector> selector() {
    Selector parsed;
    if (in_.sees("'\"")) {
      DECK_TRY(const std::string name, in_.string());
      return Selector{Selector::Kind::name, tree_.arena.copy(name)};
    }
    if (in_.skip("*")) {
      return parsed;
    }
    if (in_.skip("?")) {
      parsed.kind = Selector::Kind::filter;
      DECK_TRY(parsed.filter, junction(Kind::any));
      return parsed;
    }
    DECK_TRY(parsed.start, in_.integer());
    if (!in_.skipAfterBlanks(":")) {
      parsed.kind = Selector::Kind::index;
      return parsed.start ? Result<Selector>(parsed)
                          : in_.mistake("expected a quoted name, an index, a slice, * or a filter");
    }
    parsed.kind = Selector::Kind::slice;
    in_.skipBlanks();
    DECK_TRY(parsed.end, in_.integer());
    if (in_.skipAfterBlanks(":")) {
      in_.skipBlanks();
      DECK_TRY(const std::optional<std::int64_t> step, in_.integer());
      parsed.step = step.value_or(1);
    }
    return parsed;
  }

  Term* make(Kind kind, std::vector<const Term*> operands = {}) {
    checkpoint();
    return &tree_.arena.make<Term>(Term{.kind = kind, .operands = std::move(operands)});
  }

  /// `any` of `all`s of tests.
  Result<const Term*> junction(Kind kind) {
    if (kind == Kind::any && ++depth_ > deepestNesting) {
      return in_.mistake("it nests too deep");
    }
    std::vector<const Term*> operands;
    do {
      in_.skipBlanks();
      DECK_TRY(const Term* const operand, kind == Kind::any ? junction(Kind::all) : test());
      operands.push_back(operand);
    } while (in_.skipAfterBlanks(kind == Kind::any ? "||" : "&&"));
    depth_ -= kind == Kind::any ? 1 : 0;
    return operands.size() == 1 ? operands.front() : make(kind, std::move(operands));
  }

  Result<const Term*> test() {
    const bool negates = in_.skip("!");
    in_.skipBlanks();
    const Term* tested = nullptr;
    if (in_.skip("(")) {
      DECK_TRY(tested, junction(Kind::any));
      if (!in_.skipAfterBlanks(")")) {
        return in_.mistake("expected )");
      }
    } else {
      DECK_TRY(tested, operand());
      for (const auto& [token, kind] : comparisons) {
        if (!negates && in_.skipAfterBlanks(token)) {
          return comparison(kind, *tested);
        }
      }
      if (tested->kind != Kind::query && tested->kind <= Kind::value) {
        return in_.mistake("a value has to be compared with another");
      }
    }
    return negates ? make(Kind::negation, {tested}) : tested;
  }

  Result<const Term*> comparison(Kind kind, const Term& left) {
    in_.skipBlanks();
    DECK_TRY(const Term* const right, operand());
    if (!givesValue(left) || !givesValue(*right)) {
      return in_.mistake("only literals, singular queries, length(), count() and value() can be compared");
    }
    return static_cast<const Term*>(make(kind, {&left, right}));
  }

  Result<const Term*> operand() {
    Term* term = make(Kind::literal);
    if (in_.sees("$@")) {
      term->kind = Kind::query;
      DECK_TRY(term->query, query());
    } else if (in_.sees("'\"")) {
      DECK_TRY(const std::string text, in_.string());
      term->literal = Value::string(tree_.arena, text);
    } else if (in_.sees("-0123456789")) {
      DECK_TRY(term->literal, in_.number());
    } else if (const std::string_view word = in_.name(); in_.skip("(")) {
      DECK_CHECK(function(word, *term));
    } else if (word == "true" || word == "false" || word == "null") {
      term->literal = word == "null" ? Value::null() : Value::boolean(word == "true");
    } else {
      return in_.mistake("expected a query, a literal or a function");
    }
    return static_cast<const Term*>(term);
  }

  Status function(std::string_view name, Term& call) {
    const auto* known = std::ranges::find(functionNames, name);
    if (known == functionNames.end() || ++depth_ > deepestNesting) {
      return in_.mistake(known == functionNames.end() ? unknownName("function", name, functionNames)
                                                      : "it nests too deep");
    }
    call.kind = static_cast<Kind>(static_cast<int>(Kind::length) + (known - functionNames.begin()));
    const bool takesNodes = call.kind == Kind::count || call.kind == Kind::value;
    do {
      in_.skipBlanks();
      DECK_TRY(const Term* const argument, operand());
      if (takesNodes ? argument->kind != Kind::query : !givesValue(*argument)) {
        return in_.mistake(
            fmt::format("{}() takes {}", name, takesNodes ? "a query" : "values, such as singular queries"));
      }
      call.operands.push_back(argument);
    } while (in_.skipAfterBlanks(","));
    --depth_;
    const std::size_t arity = call.kind >= Kind::match ? 2 : 1;
    if (call.operands.size() != arity || !in_.skipAfterBlanks(")")) {
      return in_.mistake(
          fmt::format("{}() takes {}, and then )", name, arity == 1 ? "one argument" : "two arguments"));
    }
    if (arity == 2 && call.operands.back()->literal.isString()) {
      call.regex = compileIRegexp(call.operands.back()->literal.asString());
    }
    return {};
  }

  Tree& tree_;
  Scanner in_;
  int depth_ = 0;
};

}  // namespace

bool Query::isSingular() const {
  return std::ranges::all_of(segments, [](const Segment& segment) {
    const Selector::Kind kind = segment.selectors.front().kind;
    return !segment.descends && segment.selectors.size() == 1 &&
           (kind == Selector::Kind::name || kind == Selector::Kind::index);
  });
}

Status parseInto(Tree& tree, std::string_view text) {
  if (text.size() > longestQuery) {
    return validationError(fmt::format("a JSONPath may have {} bytes at most", longestQuery));
  }
  return Parser(tree, text).parse();
}

}  // namespace deck::jsonpath
