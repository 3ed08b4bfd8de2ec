#pragma once

#include "operators/compiler/compiler.hpp"

namespace deck {

/// The entries of a `$group`'s `by`.
std::vector<Node> groupedBy(const Node& grouping);

/// Follows what the stages of an aggregation do to the shape of a row, and warns of the fields that they
/// can't use.
class RowShapes {
 public:
  RowShapes(Compiler& compiler, const Collection& collection);

  /// As the next stage sees one.
  const Shape& row() const { return row_; }
  /// As one comes out at the end.
  const Shape& shown() const { return shown_; }

  // Each takes what is written under the stage's name.

  void unwind(const Node& field);
  void group(const Node& grouping);

 private:
  Shape fieldOf(const Node& name) const;
  Shape periodOf(const Node& name) const;
  Shape aggregateOf(const Node& operation) const;

  Compiler& compiler_;
  Shape row_;
  Shape shown_;
};

}  // namespace deck
