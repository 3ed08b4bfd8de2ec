#pragma once

#include <span>
#include <vector>

#include "operators/database/conditions.hpp"
#include "operators/database/filter_source.hpp"

namespace deck {

/// The operand of a condition, with its `$optional` and `$nullable`.
class Operand {
 public:
  enum class State { present, missing, dropped };

  struct Given {
    State state = State::missing;
    Value value;
  };
  struct GivenList {
    State state = State::missing;
    /// With missing for each item that counts as missing.
    std::span<const Value> items;
  };

  /// Where it `isList` and is written as an array, each item is an operand of its own.
  Operand(FilterSource& source, Node node, bool isList);

  bool isConstant() const { return items_.empty() && value_.isConstant(); }
  Value constant() const { return value_.constant(); }

  /// Of its value, or for a list, of each item.
  Shape shape(bool isList) const;

  // Only a constant operand may be bound without a context.

  Result<Given> bind(Binding& binding) const;
  /// A validation error where it is no array, or the filter has too many items with it.
  Result<GivenList> bindList(Binding& binding, const Subject& subject) const;
  /// The same for an array that is a part of this operand's value.
  Result<std::span<const Value>> itemsOf(Binding& binding, const Subject& subject, Value array) const;

 private:
  Expression value_;
  std::vector<Operand> items_;
  bool keepsNull_ = false;
  bool optional_ = false;
};

/// A condition with its operand. One that is constant is built now, and its mistakes are reported.
Clause compileCondition(FilterSource& source, const Subject& subject, const Condition& condition,
                        const Node& operand);
Clause compileTags(FilterSource& source, const Subject& subject, const Node& operand);

}  // namespace deck
