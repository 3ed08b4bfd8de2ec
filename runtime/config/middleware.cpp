#include "runtime/config/middleware.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "operators/compiler/steps.hpp"

namespace deck {

void MiddlewareCompiler::compileFor(Route& route, Compiler& compiler, GuardFinder& guards) {
  earlyReads_.clear();
  checksState_ = asksForTransaction_ = false;
  const std::vector<Node> names = route.written["middleware"].items();
  if (names.empty()) {
    return;
  }
  const SituationScope scope(compiler.situation());
  // A resource's routes differ in their paths, so its middleware may be meant for some of them.
  compiler.situation() = {
      .role = Situation::Role::inUse,
      .use = compiler.arena().copy(fmt::format(" (as run for {} {})", route.method, route.path)),
      .isConditional = static_cast<bool>(route.resource),
      .precedesInput = true};
  Effects& effects = compiler.effects();

  for (const Node& name : names) {
    const Node definition = definitions_[name.text()];
    if (!definition) {
      std::vector<std::string_view> known;
      std::ranges::transform(definitions_.value().members(), std::back_inserter(known), &Member::key);
      compiler.diagnostics().error(name.place(), unknownName("middleware", name.text(), known));
      continue;
    }
    used_.insert(name.text());
    asksForTransaction_ = asksForTransaction_ || definition["transaction"].flag();
    for (const Node& written : stepNodes(compiler, definition["pipeline"])) {
      std::vector<Step>& steps = (asksForTransaction_ ? route.transactedMiddleware : route.middleware).steps;
      guards.endStep(
          steps.emplace_back(compileStep(compiler, readStep(compiler, written), Need::never)).slot);
    }
    if (!asksForTransaction_) {
      for (const auto& [collection, place] : std::exchange(effects.reads, {})) {
        earlyReads_.push_back({name.text(), collection, place});
      }
      checksState_ = effects.answers.contains(409) || effects.answers.contains(412);
      effects.serviceCall = {};
      effects.writes.clear();
      effects.transactedWrites.clear();
    }
  }
}

void MiddlewareCompiler::settleTransaction(Route& route, Compiler& compiler) {
  const Effects& effects = compiler.effects();
  std::vector<Step>& inside = route.transactedMiddleware.steps;
  route.transaction = route.transaction || (asksForTransaction_ && !effects.writes.empty());
  if (!route.transaction) {
    std::ranges::move(std::exchange(inside, {}), std::back_inserter(route.middleware.steps));
  }
  // Each write is a transaction of its own too. But a route that has no other is taken to mind races only
  // where its middleware checks a version or the like.
  const std::set<std::string_view>& written =
      route.transaction || checksState_ ? effects.writes : effects.transactedWrites;
  for (const auto& [middleware, collection, place] : earlyReads_) {
    if (written.contains(collection)) {
      compiler.doubt(
          {place, collection},
          fmt::format(
              R"(this reads {} before the transaction of {} {} writes it, so racing requests all see the )"
              R"(same; put "transaction": true on the middleware {})",
              inQuotes(collection), route.method, route.path, inQuotes(middleware)));
    }
  }
}

void MiddlewareCompiler::checkUnused(Compiler& top) const {
  for (const Node& named : definitions_.members()) {
    if (used_.contains(named.key())) {
      continue;
    }
    Compiler compiler = top.forNewFrame();
    compiler.situation().role = Situation::Role::shared;
    for (const Node& other : definitions_.members()) {
      for (const Node& step : other["pipeline"].items()) {
        if (step["name"]) {
          compiler.scope().declare(step["name"].text());
        }
      }
    }
    compileSteps(compiler, named["pipeline"], Need::never);
  }
}

}  // namespace deck
