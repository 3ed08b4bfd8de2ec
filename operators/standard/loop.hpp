#pragma once

#include "operators/compiler/call.hpp"

namespace deck {

/// The parameters of a loop: `over`, the others, and `as`.
Syntax loopSyntax(std::vector<Key> others);

/// An array, and a body that is evaluated for each of its items.
class Loop {
 public:
  /// What becomes of the body's value.
  enum class Body : std::uint8_t { value, passedOn, condition, reduction };
  /// Gets the item and the body's value, and says whether to go on.
  using Visitor = FunctionRef<bool(Value, Value)>;

  Loop(Call& call, std::string_view bodyName, Body kind);

  Shape itemShape() const { return over_.shape().item(); }
  Shape bodyShape() const { return body_.shape(); }
  /// Of a reduction.
  std::size_t accumulatorSlot() const { return accumulatorSlot_; }

  Result<Value> items(Context& context) const { return over_(context); }
  Status run(Context& context, Value array, Visitor visit) const;

 private:
  Expression over_;
  Expression body_;
  std::size_t indexSlot_;
  std::size_t accumulatorSlot_;
  std::size_t itemSlot_;
  std::size_t endSlot_;
};

}  // namespace deck
