#include "operators/compiler/scope.hpp"

#include <algorithm>
#include <span>
#include <utility>

namespace deck {

Scope::Block::Block(Scope& scope)
    : scope_(scope), outerStart_(std::exchange(scope.blockStart_, scope.variables_.size())) {}

Scope::Block::~Block() {
  scope_.variables_.resize(std::exchange(scope_.blockStart_, outerStart_));
}

std::size_t Scope::declare(std::string_view name) {
  const std::span<const Variable> block = std::span(variables_).subspan(blockStart_);
  if (const auto known = std::ranges::find(block, name, &Variable::name); known != block.end()) {
    return known->slot;
  }
  variables_.push_back({name, slots_});
  return slots_++;
}

std::optional<std::size_t> Scope::find(std::string_view name) const {
  const auto found = std::ranges::find(variables_.rbegin(), variables_.rend(), name, &Variable::name);
  return found == variables_.rend() ? std::nullopt : std::optional(found->slot);
}

std::vector<std::string_view> Scope::names() const {
  std::vector<std::string_view> names(variables_.size());
  std::ranges::transform(variables_, names.begin(), &Variable::name);
  return names;
}

}  // namespace deck
