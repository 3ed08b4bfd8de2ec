#include "operators/compiler/scope.hpp"

#include <algorithm>
#include <span>
#include <utility>

#include "operators/compiler/shapes/request.hpp"

namespace deck {

Scope::Block::Block(Scope& scope)
    : scope_(scope), outerStart_(std::exchange(scope.blockStart_, scope.variables_.size())) {}

Scope::Block::~Block() {
  scope_.variables_.resize(std::exchange(scope_.blockStart_, outerStart_));
}

Scope::Scope() {
  for (std::size_t i = 0; i < builtinCount; ++i) {
    // These last for ever, so nothing owns them.
    shapes_.emplace_back(std::shared_ptr<void>(), &shapeOfAnyRequest(static_cast<Builtin>(i)));
  }
  assigned_.resize(shapes_.size());
}

std::size_t Scope::declare(std::string_view name, Shape shape) {
  const std::span<Name> block = std::span(variables_).subspan(blockStart_);
  if (const auto known = std::ranges::find(block, name, &Name::name); known != block.end()) {
    known->isPosition = false;
    assign(known->slot, std::move(shape));
    return known->slot;
  }
  variables_.push_back({name, slots_});
  shapes_.emplace_back();
  assigned_.emplace_back();
  assign(slots_, std::move(shape));
  return slots_++;
}

std::size_t Scope::declarePosition(std::string_view name) {
  const std::size_t slot = declare(name, {types::integer});
  variables_.back().isPosition = true;
  return slot;
}

bool Scope::isPosition(std::string_view name) const {
  const auto found = std::ranges::find(variables_.rbegin(), variables_.rend(), name, &Name::name);
  return found != variables_.rend() && found->isPosition;
}

std::optional<std::size_t> Scope::find(std::string_view name) const {
  const auto found = std::ranges::find(variables_.rbegin(), variables_.rend(), name, &Name::name);
  return found == variables_.rend() ? std::nullopt : std::optional(found->slot);
}

std::vector<std::string_view> Scope::names() const {
  std::vector<std::string_view> names(variables_.size());
  std::ranges::transform(variables_, names.begin(), &Name::name);
  return names;
}

std::size_t Scope::positionOf(Variable variable) {
  const Builtin* builtin = std::get_if<Builtin>(&variable);
  return builtin != nullptr ? static_cast<std::size_t>(*builtin)
                            : builtinCount + std::get<std::size_t>(variable);
}

void Scope::assign(Variable variable, Shape shape) {
  narrow(variable, std::move(shape));
  const std::shared_ptr<const Shape>& now = shapes_[positionOf(variable)];
  std::shared_ptr<const Shape>& ever = assigned_[positionOf(variable)];
  ever = ever ? std::make_shared<const Shape>(either(*ever, *now)) : now;
}

void Scope::narrow(Variable variable, Shape shape) {
  shapes_[positionOf(variable)] = std::make_shared<const Shape>(std::move(shape));
}

void Scope::allowFor(const Shapes& earlier) {
  for (std::size_t i = 0; i < earlier.size(); ++i) {
    if (shapes_[i] != earlier[i]) {
      shapes_[i] = std::make_shared<const Shape>(either(*earlier[i], *shapes_[i]));
    }
  }
  for (const Name& variable : variables_) {
    if (positionOf(variable.slot) >= earlier.size()) {
      narrow(variable.slot, shapeOf(variable.slot).orMissing());
    }
  }
}

void Scope::allowForAnyProgress() {
  for (std::size_t i = 0; i < builtinCount; ++i) {
    const auto builtin = static_cast<Builtin>(i);
    // A body has no shape before its schema, which it may have failed.
    narrow(builtin, assigned_[i] && builtin != Builtin::body ? *assigned_[i] : shapeOfAnyRequest(builtin));
  }
  for (const Name& variable : variables_) {
    narrow(variable.slot, assigned_[positionOf(variable.slot)]->orMissing());
  }
}

}  // namespace deck
