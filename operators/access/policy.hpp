#pragma once

#include <array>
#include <map>
#include <optional>
#include <vector>

#include "operators/compiler/compiler.hpp"
#include "operators/database/filter_template.hpp"

namespace deck {

// What a config's schemas say that has to be evaluated: access rules, computed fields and triggers.

/// What all of these have. Each is compiled in a frame of its own.
struct Fragment {
  /// Call it once the frame is compiled.
  void takeFrom(Compiler& compiler);
  Result<Value> call(Context& context, std::span<const Value> arguments,
                     FunctionRef<Result<Value>()> body) const {
    return context.callAside(arguments, slots, depth, body);
  }

  /// Absent for a rule that is left out.
  Node written;
  std::size_t slots = 0;
  std::size_t depth = 0;
  Usage usage;
  Effects effects;
};

struct Rule : Fragment {
  /// The documents that it allows to the context's user. The filter lives in the context's arena.
  Result<Filter> bind(Context& context) const;

  /// For people, such as `read posts`.
  std::string name;
  /// Without one, it allows nothing.
  std::optional<FilterTemplate> filter;
};

struct FieldRules {
  Path path;
  std::optional<Rule> read;
  std::optional<Rule> write;
};

/// Its expression has `document` in its first slot.
struct ComputedField : Fragment {
  Path path;
  Expression value;
  bool isForCreateOnly = false;
};

/// Its steps have `change` in their first slot.
struct Trigger : Fragment {
  Expression steps;
};

struct CollectionPolicy {
  /// Null where anybody may.
  const Rule* rule(Action action) const;
  const Trigger* trigger(Action action) const;
  /// The rules that an action may evaluate.
  std::vector<const Rule*> rulesOf(Action action) const;

  std::map<Action, Rule> rules;
  std::vector<FieldRules> fields;
  std::vector<ComputedField> computed;
  std::map<Action, Trigger> triggers;
  /// Its writes run no trigger, and look into no other document but for the user.
  bool isSelfContained = true;
  /// Its triggers may update its documents, directly or through others.
  bool isRewrittenByTriggers = false;
  /// A rule or a computed field may need the user.
  bool readsUser = false;
};

struct Policy {
  /// An empty one where the collection has none.
  const CollectionPolicy& of(const Collection& collection) const;

  std::map<const Collection*, CollectionPolicy> collections;
  bool hasReadRules = false;
  /// All that the read rules read of a request.
  std::vector<VariableRead> readsOfReaders;
  /// For each collection that is subscribed to, those whose documents decide what can be read of it.
  std::map<const Collection*, std::vector<const Collection*>> dependencies;
};

/// A route's `allow`.
struct Admission {
  Expression condition;
  std::size_t slots = 0;
  /// Just those of built-in variables.
  std::vector<VariableRead> reads;
  /// How many of the route's guards come of it.
  std::size_t guards = 0;
};

/// 401 where there is no user, and else 403. `what` goes on from "you may not".
Error refusal(const Program& program, Context& context, std::string_view what);

/// The computed fields and the triggers that a write sets off, also through cascades.
std::vector<const Fragment*> reactionsTo(const Program& program, CollectionUse write);

/// A read's sample query, under the rule that joins it.
Query sampleOf(Arena& arena, const Program& program, const DatabaseRead& read);

}  // namespace deck
