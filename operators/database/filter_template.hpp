#pragma once

#include "operators/database/filter_source.hpp"

namespace deck {

/// A filter as a config writes it: its structure is fixed, and its operands are expressions. Binding it
/// evaluates them, and gives the plain filter that a provider takes.
class FilterTemplate {
 public:
  using Use = FilterUse;

  /// An absent or null node matches everything.
  FilterTemplate(Compiler& compiler, const Node& node, const Collection& collection, Use use = Use::read);
  /// For the rows of an aggregation, whose fields `row` declares.
  FilterTemplate(Compiler& compiler, const Node& node, const Collection& collection, const Field& row,
                 const Shape& rowShape, Use use = Use::read);

  /// The filter lives in the context's arena.
  Result<Filter> bind(Context& context) const;
  /// With stand-ins for the operands, the first branch of each `$if`, and no `$dynamic`.
  Filter sample(Arena& arena) const;
  bool hasDynamicPart() const { return hasDynamicPart_; }

 private:
  Clause root_;
  Use use_;
  bool hasDynamicPart_ = false;
};

/// The names that may stand under a field, and those that may stand beside fields.
std::vector<std::string_view> conditionNames();
std::span<const std::string_view> clauseNames();

}  // namespace deck
