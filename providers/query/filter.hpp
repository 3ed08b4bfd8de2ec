#pragma once

#include <cstdint>
#include <span>

#include "core/text/regex.hpp"
#include "core/values/path.hpp"
#include "core/values/value.hpp"
#include "providers/query/geo.hpp"
#include "providers/rules/schema.hpp"

namespace deck {

/// A plain filter: a tree of conditions whose operands are values. Like a value, it is copied freely
/// and points into an arena. The default one matches everything. matcher.hpp defines its meaning.
struct Filter {
  enum class Kind : std::uint8_t {
    // On `children`.
    all,
    any,
    negation,
    /// Some document of `relation` fits the one child.
    related,

    // On the value at `path`.
    /// It equals one of `values`; null also stands for missing.
    in,
    greater,
    greaterOrEqual,
    less,
    lessOrEqual,
    exists,
    regex,
    /// It is a string that, with its case folded, holds `operand`.
    containsText,
    containsAny,
    containsAll,
    size,
    /// It is an array with an item that fits the one child.
    element,
    near,
  };

  Kind kind = Kind::all;
  const Path* path = nullptr;
  Value operand;
  /// Distinct, and in the order of compareFully().
  std::span<const Value> values;
  std::span<const Filter> children;
  const Regex* regex = nullptr;
  const GeoCircle* circle = nullptr;
  const Relation* relation = nullptr;
  /// For `in` and the order comparisons: the value counts withoutCase(), which the operands are already.
  bool ignoresCase = false;

  bool isEverything() const { return kind == Kind::all && children.empty(); }
  bool isNothing() const { return kind == Kind::any && children.empty(); }
  bool isLowerBound() const { return kind == Kind::greater || kind == Kind::greaterOrEqual; }
  bool isUpperBound() const { return kind == Kind::less || kind == Kind::lessOrEqual; }
  /// The filters that all have to hold: the children of an `all`, or else this one.
  std::span<const Filter> conjuncts() const { return kind == Kind::all ? children : std::span(this, 1); }
};

// These build filters in their simplest form: flat, and without parts that are always true or false.

Filter constantFilter(bool matchesEverything);
Filter allOf(Arena& arena, std::span<const Filter> filters);
Filter anyOf(Arena& arena, std::span<const Filter> filters);
Filter both(Arena& arena, const Filter& first, const Filter& second);
Filter negated(Arena& arena, const Filter& filter);
Filter relatedFilter(Arena& arena, const Relation& relation, const Filter& inner);
/// `kind` is `in`, `containsAny` or `containsAll`.
Filter listFilter(Arena& arena, Filter::Kind kind, const Path& path, std::span<const Value> values);
Filter equalsFilter(Arena& arena, const Path& path, Value value);
/// `kind` is one of the four order comparisons.
Filter rangeFilter(Filter::Kind kind, const Path& path, Value bound);

/// One of those comparisons, made to ignore case.
Filter ignoringCase(Arena& arena, const Filter& comparison);
/// Whether some condition in it does.
bool ignoresCaseAnywhere(const Filter& filter);

/// Whether some condition in it goes through a relation.
bool followsRelation(const Filter& filter);

/// A copy that shares nothing with the original but its relations.
Filter copyFilter(Arena& arena, const Filter& filter);

/// The values by which a document refers to others: its scalar `from`, or the scalars in that array.
std::span<const Value> linksOf(Arena& arena, Value from);

}  // namespace deck
