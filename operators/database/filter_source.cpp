#include "operators/database/filter_source.hpp"

#include <algorithm>

namespace deck {
namespace {

bool holdsOperator(Value value) {
  return std::ranges::any_of(value.items(), holdsOperator) ||
         std::ranges::any_of(value.members(), [](const Member& member) {
           return member.key.starts_with('$') || holdsOperator(member.value);
         });
}

}  // namespace

Clause constantClause(const Filter& filter) {
  return [filter](Binding&) -> Result<std::optional<Filter>> { return std::optional(filter); };
}

Clause FilterSource::refuse(Place place, Error error) {
  if (compiler_ != nullptr) {
    compiler_->diagnostics().error(place, std::move(error.message));
  } else if (!mistake_) {
    mistake_ = std::move(error);
  }
  return constantClause(constantFilter(false));
}

Expression FilterSource::expression(const Node& node, bool isOptional) {
  if (compiler_ != nullptr) {
    return isOptional ? compiler_->withFallback(node) : compiler_->expression(node);
  }
  if (holdsOperator(node.value())) {
    refuse({}, "a filter from data may hold no expression");
  }
  return Expression(node.value());
}

}  // namespace deck
