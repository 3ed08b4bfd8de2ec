#include "operators/compiler/registry.hpp"

#include <algorithm>

namespace deck {

void OperatorRegistry::add(std::string_view group, OperatorDefinition definition) {
  definition.group = group;
  std::erase_if(definitions_, [&](const OperatorDefinition& known) { return known.name == definition.name; });
  definitions_.push_back(std::move(definition));
  positions_.clear();
  for (const OperatorDefinition& known : definitions_) {
    positions_.emplace(known.name, positions_.size());
  }
}

const OperatorDefinition* OperatorRegistry::find(std::string_view name) const {
  const auto found = positions_.find(name);
  return found == positions_.end() ? nullptr : &definitions_[found->second];
}

std::vector<std::string_view> OperatorRegistry::names() const {
  std::vector<std::string_view> names(definitions_.size());
  std::ranges::transform(definitions_, names.begin(), &OperatorDefinition::name);
  return names;
}

}  // namespace deck
