#pragma once

#include <span>
#include <string>

#include "providers/query/query.hpp"

namespace deck {

/// How to find candidates for a query: a set of documents that holds every match. It follows from the
/// query and the declared indexes alone, so it is the same for every provider and for `deck explain`.
struct Plan {
  enum class Kind {
    /// Every document, in insertion order.
    scan,
    /// A part of a key or ordered `index`: `equalities` on its first fields, and bounds on the next.
    ordered,
    /// Documents that hold one of `values`, by an elements `index`.
    elements,
    /// Documents around the circle of the filter, by a geo `index`.
    geo,
    /// Documents that link to what the one child finds, by the ordered `index` on the relation's `from`.
    related,
    /// What any of the children finds. Without children, nothing.
    any,
  };

  Kind kind = Kind::scan;
  /// The part of the query's filter that the plan is for.
  const Filter* filter = nullptr;
  const Index* index = nullptr;
  std::span<const Filter* const> equalities;
  const Filter* lower = nullptr;
  const Filter* upper = nullptr;
  std::span<const Value> values;
  std::span<const Plan> children;
  /// Walking the index, backwards for a descending sort, gives just the query's order.
  bool sorted = false;
  /// A guess at the share of the collection that has to be read.
  double cost = 1;
};

/// The plan points into the query, which has to outlive it.
Plan planQuery(Arena& arena, const Query& query);

/// For people, such as `index ordered(authorId,createdAt)` or `scan, then sort`.
std::string describeQuery(const Query& query);

}  // namespace deck
