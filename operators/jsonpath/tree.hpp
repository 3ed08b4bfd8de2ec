#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/text/regex.hpp"
#include "core/values/path.hpp"
#include "core/values/value.hpp"

namespace deck::jsonpath {

struct Term;

struct Selector {
  enum class Kind { name, wildcard, index, slice, filter };

  Kind kind = Kind::wildcard;
  std::string_view name;
  /// An index is a `start` alone.
  std::optional<std::int64_t> start;
  std::optional<std::int64_t> end;
  std::int64_t step = 1;
  const Term* filter = nullptr;
};

struct Segment {
  bool descends = false;
  std::vector<Selector> selectors;
};

struct Query {
  /// It starts at `@` rather than at `$`.
  bool isRelative = false;
  std::vector<Segment> segments;

  bool isSingular() const;
};

/// A part of a filter's expression.
struct Term {
  enum class Kind {
    // These give a value or nothing; a query also gives nodes, and as a test, whether there are any.
    literal,
    query,
    length,
    count,
    value,
    // These give true or false.
    match,
    search,
    negation,
    all,
    any,
    equal,
    notEqual,
    less,
    lessOrEqual,
    greater,
    greaterOrEqual,
  };

  Kind kind = Kind::literal;
  Value literal;
  Query query;
  std::vector<const Term*> operands;
  /// Of a `match` or a `search` whose pattern is a valid literal.
  std::optional<Regex> regex;
};

struct Tree {
  /// Holds the terms and their text.
  Arena arena{Arena::unlimited, 256};
  Query query;
  std::optional<std::vector<std::vector<Path::Step>>> reach{std::in_place};
};

/// Fills in the tree.
Status parseInto(Tree& tree, std::string_view text);

/// An I-Regexp (RFC 9485) as RE2 runs it, or nothing where it is not valid.
std::optional<Regex> compileIRegexp(std::string_view pattern);

}  // namespace deck::jsonpath
