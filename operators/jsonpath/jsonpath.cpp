#include "operators/jsonpath/jsonpath.hpp"

#include <algorithm>
#include <memory>
#include <utility>

#include "core/function_ref.hpp"
#include "core/tasks/task.hpp"
#include "core/text/utf8.hpp"
#include "core/values/compare.hpp"
#include "operators/jsonpath/tree.hpp"

namespace deck {
namespace jsonpath {
namespace {

using Kind = Term::Kind;
using Nodes = std::vector<Value>;

void forEachChild(Value node, FunctionRef<void(Value)> visit) {
  std::ranges::for_each(node.items(), visit);
  std::ranges::for_each(node.members(), visit, &Member::value);
}

/// What a name or an index selects, or missing.
Value childAt(const Selector& selector, Value node) {
  if (selector.kind == Selector::Kind::name) {
    return node.get(selector.name);
  }
  const std::int64_t size = std::ssize(node.items());
  const std::int64_t index = *selector.start < 0 ? *selector.start + size : *selector.start;
  return index >= 0 && index < size ? node.items()[static_cast<std::size_t>(index)] : Value();
}

Value follow(std::span<const Segment> singular, Value node) {
  for (const Segment& segment : singular) {
    node = childAt(segment.selectors.front(), node);
  }
  return node;
}

void addSlice(const Selector& slice, std::span<const Value> items, Nodes& out) {
  const std::int64_t size = std::ssize(items);
  const std::int64_t lowest = slice.step > 0 ? 0 : -1;
  const auto bounded = [&](std::optional<std::int64_t> written, std::int64_t fallback) {
    return written ? std::clamp(*written < 0 ? *written + size : *written, lowest, lowest + size) : fallback;
  };
  const std::int64_t end = bounded(slice.end, slice.step > 0 ? size : -1);
  for (std::int64_t i = bounded(slice.start, slice.step > 0 ? 0 : size - 1);
       slice.step != 0 && (slice.step > 0 ? i < end : i > end); i += slice.step) {
    out.push_back(items[static_cast<std::size_t>(i)]);
  }
}

class Evaluator {
 public:
  Evaluator(const Arena& arena, Value root) : arena_(arena), root_(root) {}

  Nodes nodes(const Query& query, Value current) {
    Nodes found{query.isRelative ? current : root_};
    for (const Segment& segment : query.segments) {
      for (const Value node : std::exchange(found, {})) {
        apply(segment, node, found);
      }
    }
    return found;
  }

 private:
  void apply(const Segment& segment, Value node, Nodes& out) {
    for (const Selector& selector : segment.selectors) {
      pacer_.step();
      select(selector, node, out);
      arena_.checkSize(out.size() * sizeof(Value) * 2);
    }
    if (segment.descends) {
      forEachChild(node, [&](Value child) { apply(segment, child, out); });
    }
  }

  void select(const Selector& selector, Value node, Nodes& out) {
    if (selector.kind == Selector::Kind::slice) {
      addSlice(selector, node.items(), out);
    } else if (selector.kind == Selector::Kind::wildcard || selector.kind == Selector::Kind::filter) {
      forEachChild(node, [&](Value child) {
        if (selector.filter == nullptr || holdsFor(*selector.filter, child)) {
          out.push_back(child);
        }
      });
    } else if (const Value child = childAt(selector, node); !child.isMissing()) {
      out.push_back(child);
    }
  }

  Value valueOf(const Term& term, Value current) {
    if (term.kind == Kind::literal) {
      return term.literal;
    }
    if (term.kind == Kind::query) {
      return follow(term.query.segments, term.query.isRelative ? current : root_);
    }
    if (term.kind == Kind::length) {
      const Value whole = valueOf(*term.operands.front(), current);
      if (whole.isString()) {
        return Value::count(countCodePoints(whole.asString()));
      }
      return whole.isArray() || whole.isObject() ? Value::count(whole.items().size() + whole.members().size())
                                                 : Value();
    }
    const Nodes found = nodes(term.operands.front()->query, current);
    if (term.kind == Kind::count) {
      return Value::count(found.size());
    }
    return found.size() == 1 ? found.front() : Value();
  }

  bool holdsFor(const Term& term, Value current) {
    checkpoint();
    const auto holdsHere = [&](const Term* operand) { return holdsFor(*operand, current); };
    switch (term.kind) {
      case Kind::query:
        return !nodes(term.query, current).empty();
      case Kind::negation:
        return !holdsHere(term.operands.front());
      case Kind::all:
        return std::ranges::all_of(term.operands, holdsHere);
      case Kind::any:
        return std::ranges::any_of(term.operands, holdsHere);
      default:
        return relates(term, valueOf(*term.operands.front(), current),
                       valueOf(*term.operands.back(), current));
    }
  }

  static bool relates(const Term& term, Value left, Value right) {
    switch (term.kind) {
      case Kind::equal:
        return equal(left, right);
      case Kind::notEqual:
        return !equal(left, right);
      case Kind::less:
        return compareLike(left, right) < 0;
      case Kind::greater:
        return compareLike(left, right) > 0;
      case Kind::lessOrEqual:
        return compareLike(left, right) < 0 || equal(left, right);
      case Kind::greaterOrEqual:
        return compareLike(left, right) > 0 || equal(left, right);
      default:
        return left.isString() && right.isString() && fitsPattern(term, left.asString(), right.asString());
    }
  }

  static bool fitsPattern(const Term& call, std::string_view text, std::string_view pattern) {
    const std::optional<Regex> regex = call.regex ? call.regex : compileIRegexp(pattern);
    return regex && (call.kind == Kind::match ? regex->matchesAll(text) : regex->isFoundIn(text));
  }

  const Arena& arena_;
  Value root_;
  Pacer pacer_;
};

}  // namespace
}  // namespace jsonpath

Result<JsonPath> JsonPath::parse(std::string_view text) {
  const auto tree = std::make_shared<jsonpath::Tree>();
  DECK_CHECK(jsonpath::parseInto(*tree, text));
  JsonPath path;
  path.tree_ = tree;
  return path;
}

Value JsonPath::nodes(Arena& arena, Value root) const {
  const jsonpath::Nodes found = jsonpath::Evaluator(arena, root).nodes(tree_->query, root);
  const std::span items(arena.allocateArray<Value>(found.size()), found.size());
  std::ranges::uninitialized_copy(found, items);
  return Value::array(arena, items);
}

Value JsonPath::select(Arena& arena, Value root) const {
  const std::span<const jsonpath::Segment> segments = tree_->query.segments;
  if (!tree_->query.isSingular()) {
    return nodes(arena, root);
  }
  if (!segments.empty() && segments.back().selectors.front().name == "length") {
    if (const Value last = jsonpath::follow(segments.first(segments.size() - 1), root); last.isArray()) {
      return Value::count(last.items().size());
    }
  }
  return jsonpath::follow(segments, root);
}

const std::optional<std::vector<std::vector<Path::Step>>>& JsonPath::reach() const {
  return tree_->reach;
}

}  // namespace deck
