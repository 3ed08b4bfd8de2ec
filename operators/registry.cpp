#include "operators/registry.hpp"

#include <algorithm>

#include "operators/families.hpp"

namespace deck {

OperatorRegistry OperatorRegistry::standard() {
  OperatorRegistry registry;
  addReadOperators(registry);
  addJsonPathOperator(registry);
  addControlOperators(registry);
  addLogicOperators(registry);
  addNumberOperators(registry);
  addLoopOperators(registry);
  addArrayOperators(registry);
  addObjectOperators(registry);
  addTextOperators(registry);
  addTimeOperators(registry);
  addValidateOperator(registry);
  addPasswordOperators(registry);
  addTokenOperators(registry);
  addRateLimitOperator(registry);
  addTemplateOperator(registry);
  addLogOperator(registry);
  addQueryOperators(registry);
  addAggregateOperator(registry);
  addSubscribeOperator(registry);
  addWriteOperators(registry);
  addParsingOperators(registry);
  return registry;
}

void OperatorRegistry::add(std::string_view group, OperatorDefinition definition) {
  definition.group = group;
  std::erase_if(definitions_, [&](const OperatorDefinition& known) { return known.name == definition.name; });
  definitions_.push_back(std::move(definition));
}

const OperatorDefinition* OperatorRegistry::find(std::string_view name) const {
  const auto found = std::ranges::find(definitions_, name, &OperatorDefinition::name);
  return found == definitions_.end() ? nullptr : &*found;
}

std::vector<std::string_view> OperatorRegistry::names() const {
  std::vector<std::string_view> names(definitions_.size());
  std::ranges::transform(definitions_, names.begin(), &OperatorDefinition::name);
  return names;
}

}  // namespace deck
