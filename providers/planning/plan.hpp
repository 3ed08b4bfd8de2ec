#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "providers/planning/span.hpp"
#include "providers/query/query.hpp"

namespace deck {

/// How to find candidates for a query: a set of documents that holds every match. It points into the query.
struct Plan {
  enum class Kind {
    /// Every document.
    scan,
    /// A part of a key or ordered `index`: `equalities` on its first fields, and a `span` of the next.
    ordered,
    /// A `span` of an `index` that has blocks, in the order of insertion.
    blocks,
    /// Documents that hold one of the one list of `equalities`, by an elements `index`.
    elements,
    /// Documents around the circle of the `condition`, by a geo `index`.
    geo,
    /// Documents that link to those which the one child finds and the `condition` asks for, by the ordered
    /// `index` on the relation's `from`.
    related,
    /// What any of the children finds. Without children, nothing.
    any,
  };

  Kind kind = Kind::scan;
  const Index* index = nullptr;
  /// For each field, the values that it may tie with in a sort.
  std::span<const std::span<const Value>> equalities;
  Span span;
  /// Only the sequence numbers above this one, or below it.
  std::optional<std::int64_t> above;
  std::optional<std::int64_t> below;
  const Filter* condition = nullptr;
  std::span<const Plan> children;

  /// By how many of the sort's first keys the candidates can come in order, and whether that is all of the
  /// order, ties too. Nulls are where the index has them.
  std::size_t sortedKeys = 0;
  bool isSorted = false;

  /// A bit for each of the filter's first conjuncts: those that narrow it, and those that every candidate
  /// meets.
  std::uint64_t used = 0;
  std::uint64_t met = 0;
  /// A guess at the share of the collection that the candidates are.
  double share = 1;
  /// They are known to be few, since a unique field picks them.
  bool isFew = false;

  bool givesOrder() const { return isSorted || sortedKeys > 0; }
};

/// One statement's worth of a query: the plan's candidates that fit `query`, in its order and with its page.
struct Pass {
  /// Its filter and its bookmark hold only what the plan leaves open.
  Query query;
  Plan plan;
  /// Takes the place of the query's own, whose sort may have lost keys.
  bool reversesTies = false;
  /// With a sorted plan, the provider may stop after so many candidates.
  std::optional<std::int64_t> budget;
};

}  // namespace deck
