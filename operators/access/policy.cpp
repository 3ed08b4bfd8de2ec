#include "operators/access/policy.hpp"

#include <fmt/core.h>

#include <set>
#include <utility>

#include "operators/compiler/tracer.hpp"

namespace deck {
namespace {

/// The write, and those that foreign keys make of it.
std::set<CollectionUse> withCascades(const Catalog& catalog, CollectionUse write) {
  std::set<CollectionUse> writes{write};
  for (std::size_t known = 0; known != writes.size();) {
    known = writes.size();
    for (const auto& [name, collection] : catalog) {
      for (const ForeignKey& key : collection.foreignKeys) {
        if (key.onDelete != ForeignKey::OnDelete::restrict && writes.contains({key.target, Action::remove})) {
          writes.emplace(&collection,
                         key.onDelete == ForeignKey::OnDelete::cascade ? Action::remove : Action::update);
        }
      }
    }
  }
  return writes;
}

}  // namespace

void Fragment::takeFrom(Compiler& compiler) {
  slots = compiler.scope().slots();
  depth = compiler.deepest();
  usage = std::move(compiler.usage());
  effects = std::move(compiler.effects());
}

Result<Filter> Rule::bind(Context& context) const {
  if (Tracer* const tracer = context.environment().tracer) {
    tracer->ruleApplies(name, written, false);
  }
  Filter allowed = constantFilter(false);
  const auto evaluate = [&]() -> Result<Value> {
    DECK_TRY(allowed, filter ? filter->bind(context) : allowed);
    return Value();
  };
  DECK_CHECK(context.unrestricted([&] { return call(context, {}, evaluate); }));
  return allowed;
}

const Rule* CollectionPolicy::rule(Action action) const {
  const auto found = rules.find(action);
  return found == rules.end() ? nullptr : &found->second;
}

const Trigger* CollectionPolicy::trigger(Action action) const {
  const auto found = triggers.find(action);
  return found == triggers.end() ? nullptr : &found->second;
}

std::vector<const Rule*> CollectionPolicy::rulesOf(Action action) const {
  const bool setsFields = action == Action::create || action == Action::update;
  std::vector<const Rule*> all{rule(Action::read), action == Action::read ? nullptr : rule(action)};
  for (const FieldRules& field : fields) {
    all.push_back(field.read ? &*field.read : nullptr);
    all.push_back(field.write && setsFields ? &*field.write : nullptr);
  }
  std::erase(all, nullptr);
  return all;
}

const CollectionPolicy& Policy::of(const Collection& collection) const {
  static const CollectionPolicy none;
  const auto found = collections.find(&collection);
  return found == collections.end() ? none : found->second;
}

Error refusal(const Program& program, Context& context, std::string_view what) {
  const Result<Value> user = context.user(program.user);
  if (!user.ok()) {
    return user.error();
  }
  return user->isNothing() ? authError(fmt::format("sign in to {}", what))
                           : Error{ErrorKind::auth, 403, fmt::format("you may not {}", what)};
}

std::vector<const Fragment*> reactionsTo(const Program& program, CollectionUse write) {
  std::vector<const Fragment*> reactions;
  if (program.policy == nullptr || write.second == Action::read) {
    return reactions;
  }
  for (const auto& [collection, action] : withCascades(program.catalog, write)) {
    const CollectionPolicy& policy = program.policy->of(*collection);
    for (const ComputedField& field : policy.computed) {
      if (action == Action::create || (action == Action::update && !field.isForCreateOnly)) {
        reactions.push_back(&field);
      }
    }
    if (const Trigger* trigger = policy.trigger(action)) {
      reactions.push_back(trigger);
    }
  }
  return reactions;
}

Query sampleOf(Arena& arena, const Program& program, const DatabaseRead& read) {
  Query query = read.sample(arena);
  const Rule* rule = program.policy != nullptr && read.obeysRules
                         ? program.policy->of(*read.collection).rule(Action::read)
                         : nullptr;
  if (rule != nullptr) {
    query.filter =
        both(arena, query.filter, rule->filter ? rule->filter->sample(arena) : constantFilter(false));
  }
  return query;
}

}  // namespace deck
