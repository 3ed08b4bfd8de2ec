#include "runtime/executor/uploads/early_refusal.hpp"

#include <algorithm>

namespace deck {
namespace {

bool isKnownEarly(const Rule& rule, const Route& route) {
  const auto changesLater = [&](const VariableRead& read) {
    const auto converts = [&](const InputSchema& input) { return read.variable == Variable(input.part); };
    return read.variable == Variable(Builtin::body) || read.variable == Variable(Builtin::rawBody) ||
           std::ranges::any_of(route.input, converts);
  };
  // What it looks up, the route may write first.
  return rule.effects.uses.empty() && std::ranges::none_of(rule.usage.reads(), changesLater);
}

}  // namespace

std::vector<const Rule*> rulesBeforeUpload(const Program& program, const Route& route) {
  if (route.files.empty() || route.effects.liftsRules) {
    return {};
  }
  std::vector<const Rule*> rules;
  for (const auto& [collection, action] : route.effects.restrictedUses) {
    if (!collection->document.holdsFile || (action != Action::create && action != Action::update)) {
      continue;
    }
    const Rule* rule = program.policy->of(*collection).rule(action);
    if (rule == nullptr || !isKnownEarly(*rule, route)) {
      return {};
    }
    rules.push_back(rule);
  }
  return rules;
}

Status refuseHopelessUpload(const Program& program, const Route& route, Context& context) {
  for (const Rule* rule : route.uploadRules) {
    DECK_TRY(const Filter allowed, rule->bind(context));
    if (!allowed.isNothing()) {
      return {};
    }
  }
  return route.uploadRules.empty() ? Status() : refusal(program, context, route.uploadRules.front()->name);
}

}  // namespace deck
