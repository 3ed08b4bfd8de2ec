#include "runtime/executor/uploads/early_refusal.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "core/values/number.hpp"
#include "operators/access/reader.hpp"
#include "providers/query/matcher.hpp"
#include "providers/reads/reading.hpp"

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

Status checkAddressed(const Program& program, const Route& route, Context& context, const Filter& allowed) {
  Arena& arena = context.arena();
  const Collection& collection = program.catalog.find(route.resource["resource"].text())->second;
  if (collection.sortKey(collection.key).ignoresCase) {
    return {};
  }
  const Value id = context.builtin(Builtin::params).get("id");
  const std::array keys{id, parseNumber(trimAscii(id.asString())).orElse(id)};
  DECK_TRY(const Filter readable,
           Reader(program, context)
               .restrict(collection, listFilter(arena, Filter::Kind::in, collection.key, keys)));
  DECK_TRY(const auto found,
           findDocuments(context.session(), arena, {.collection = collection, .filter = readable}));
  if (found.empty()) {
    return context.returningProblem(404, fmt::format("{} has no such document", collection.name));
  }
  const auto isWritable = [&](const StoredDocument& document) {
    return matches(allowed, document.value, context.session());
  };
  return std::ranges::any_of(found, isWritable)
             ? Status()
             : refusal(program, context, fmt::format("update this document of {}", collection.name));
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
      const bool namesDocument =
          route.resource && route.method == "PATCH" && route.transactedMiddleware.steps.empty();
      return namesDocument ? checkAddressed(program, route, context, allowed) : Status();
    }
  }
  return route.uploadRules.empty() ? Status() : refusal(program, context, route.uploadRules.front()->name);
}

}  // namespace deck
