#include "runtime/config/policy_effects.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <utility>

#include "operators/access/policy.hpp"

namespace deck {
namespace {

/// The fragments that the writes among these uses set off, directly or through each other.
std::set<const Fragment*> allReactionsTo(const Program& program, const std::map<CollectionUse, Place>& uses) {
  std::set<const Fragment*> reached;
  for (std::vector<const std::map<CollectionUse, Place>*> open{&uses}; !open.empty();) {
    const std::map<CollectionUse, Place>& next = *open.back();
    open.pop_back();
    for (const auto& [use, place] : next) {
      for (const Fragment* reaction : reactionsTo(program, use)) {
        if (reached.insert(reaction).second) {
          open.push_back(&reaction->effects.uses);
        }
      }
    }
  }
  return reached;
}

void checkForCycle(const Program& program, const Fragment& fragment, Diagnostics& diagnostics) {
  for (const auto& [use, place] : fragment.effects.uses) {
    if (allReactionsTo(program, {{use, place}}).contains(&fragment)) {
      diagnostics.error(place, fmt::format("this write to {} sets off the {} at {} again, so it would never "
                                           "end; to set a field of the same document, use \"onWrite\"",
                                           use.first->name,
                                           fragment.written.value().isArray() ? "trigger" : "computed field",
                                           fragment.written.keyPlace().describe()));
    }
  }
}

bool mayUpdate(const Program& program, const Trigger& trigger, const Collection& collection) {
  const auto updates = [&](const Fragment* fragment) {
    return fragment->effects.uses.contains({&collection, Action::update});
  };
  return updates(&trigger) || std::ranges::any_of(allReactionsTo(program, trigger.effects.uses), updates);
}

void warnOfOpenCollections(const Program& program, const Node& database, Diagnostics& diagnostics) {
  const auto hasRules = [](const auto& entry) {
    return !entry.second.rules.empty() || !entry.second.fields.empty();
  };
  for (const auto& [name, collection] : program.catalog) {
    const auto isOtherWithRules = [&, self = &collection](const auto& entry) {
      return entry.first != self && hasRules(entry);
    };
    const Node schema = database["schemas"][name];
    if (!collection.defined || collection.isInternal || schema["access"] ||
        std::ranges::none_of(program.policy->collections, isOtherWithRules)) {
      continue;
    }
    const Node declaration = schema ? schema : database["seed"][name];
    diagnostics.warning(
        declaration ? declaration.keyPlace() : program.mentions.at(&collection),
        fmt::format(
            R"({} has no "access", unlike other collections, so every route can read and change all of it; give its schema rules, or "access": true)",
            name));
  }
}

std::vector<const Collection*> dependenciesOf(const Program& program, const Collection& collection) {
  std::set<const Collection*> found;
  const auto addUses = [&](const Effects& effects) {
    for (const auto& [use, place] : effects.uses) {
      found.insert(use.first);
    }
  };
  for (const Rule* rule : program.policy->of(collection).rulesOf(Action::read)) {
    addUses(rule->effects);
    if (rule->effects.readsUser) {
      addUses(program.user.general.effects);
    }
  }
  return {found.begin(), found.end()};
}

}  // namespace

void addEffectsOfPolicy(Compiler& route) {
  const Program& program = route.program();
  if (program.policy == nullptr) {
    return;
  }
  Effects& effects = route.effects();
  std::set<const Fragment*> behind = allReactionsTo(program, effects.uses);
  for (const auto& [collection, action] : effects.restrictedUses) {
    const CollectionPolicy& policy = program.policy->of(*collection);
    const std::vector<const Rule*> rules = policy.rulesOf(action);
    behind.insert(rules.begin(), rules.end());
    for (const ForeignKey& key :
         action == Action::read ? std::span<const ForeignKey>() : collection->foreignKeys) {
      const std::vector<const Rule*> ofTarget = program.policy->of(*key.target).rulesOf(Action::read);
      behind.insert(ofTarget.begin(), ofTarget.end());
    }
    if (action != Action::read && (policy.rule(action) != nullptr || !policy.fields.empty())) {
      Effects refusing{.errors = {ErrorKind::auth}};
      refusing.answers[403].isProblem = true;
      effects.addAside(std::move(refusing));
    }
  }
  for (const Fragment* fragment : behind) {
    route.usage().noteCall(fragment->usage);
    effects.addAside(fragment->effects);
    if (fragment->effects.readsUser) {
      effects.noteDenial(Denial::unauthorized, Effects::deepInConditions);
    }
  }
}

void completePolicy(Program& program, const Node& database, Diagnostics& diagnostics) {
  if (program.policy == nullptr) {
    return;
  }
  for (const auto& [name, collection] : program.catalog) {
    const CollectionPolicy& policy = program.policy->of(collection);
    for (const ComputedField& field : policy.computed) {
      checkForCycle(program, field, diagnostics);
    }
    for (const auto& [action, trigger] : policy.triggers) {
      checkForCycle(program, trigger, diagnostics);
      if (mayUpdate(program, trigger, collection)) {
        program.policy->collections.at(&collection).isRewrittenByTriggers = true;
      }
    }
    if (collection.watched) {
      program.policy->dependencies[&collection] = dependenciesOf(program, collection);
    }
  }
  for (const auto& [subscribed, dependencies] : program.policy->dependencies) {
    for (const Collection* dependency : dependencies) {
      mention(program.catalog, dependency->name).watched = true;
    }
  }
  warnOfOpenCollections(program, database, diagnostics);
}

}  // namespace deck
