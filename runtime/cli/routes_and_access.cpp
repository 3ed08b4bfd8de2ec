#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "operators/security/key_sets.hpp"
#include "operators/security/rate_limiter.hpp"
#include "providers/memory/memory_provider.hpp"
#include "runtime/cli/columns.hpp"
#include "runtime/cli/commands.hpp"
#include "runtime/cli/testing/canned_network.hpp"
#include "runtime/console/redactor.hpp"

namespace deck {
namespace {

bool liftsRules(const Config& config, const Route& route) {
  const auto inHandler = [](const auto& entry) { return entry.second.effects.liftsRules; };
  return route.effects.liftsRules || std::ranges::any_of(route.onError.byKind, inHandler) ||
         std::ranges::any_of(config.onError.byKind, inHandler);
}

std::string describeRule(const Rule* rule) {
  if (rule == nullptr) {
    return "anybody";
  }
  Arena arena;
  return rule->written.value().isObject() ? toJson(asWritten(arena, rule->written)) : "nobody";
}

void addRules(std::vector<Cells>& rows, const Config& config, const Collection& collection) {
  const CollectionPolicy none;
  const CollectionPolicy& policy =
      config.program.policy == nullptr ? none : config.program.policy->of(collection);
  const bool isStated = static_cast<bool>(config.written["database"]["schemas"][collection.name]["access"]);
  for (const Action action : {Action::read, Action::create, Action::update, Action::remove}) {
    rows.push_back({collection.name, std::string(nameOf(action)),
                    isStated ? describeRule(policy.rule(action)) : R"(anybody, since it has no "access")"});
  }
  for (const FieldRules& field : policy.fields) {
    for (const auto& [action, rule] : {std::pair("read", &field.read), {"write", &field.write}}) {
      if (*rule) {
        rows.push_back({collection.name + "." + field.path.text(), action, describeRule(&**rule)});
      }
    }
  }
}

/// Whether it lets in a request that has no user and no other variable. Nothing where that depends on data.
std::optional<bool> allowsNobody(const Admission& admission) {
  const std::unique_ptr<DatabaseProvider> empty = makeMemoryProvider();
  const Environment environment{.database = empty.get(),
                                .rateLimiter = std::make_shared<RateLimiter>(),
                                .keySets = std::make_shared<KeySets>(),
                                .network = std::make_shared<CannedNetwork>(Node())};
  Arena arena;
  Context context(environment, arena, admission.slots);
  context.setUser(Value());
  const Result<Value> isAllowed = admission.condition(context);
  if (!isAllowed.ok() &&
      (isAllowed.error().kind == ErrorKind::database || isAllowed.error().kind == ErrorKind::service)) {
    return std::nullopt;
  }
  return isAllowed.ok() && isAllowed->isTruthy();
}

/// What a route does to which collections.
std::string describeReach(const Config& config, const Route& route) {
  std::vector<std::string> parts;
  parts.reserve(route.effects.uses.size());
  for (const auto& [use, place] : route.effects.uses) {
    parts.push_back(fmt::format("{} {}", nameOf(use.second), shownName(use.first->name)));
  }
  std::ranges::sort(parts);
  return join(parts, ", ") + (liftsRules(config, route) ? "; $unrestricted" : "");
}

}  // namespace

Status routesCommand(const Invocation& invocation) {
  DECK_TRY(const auto config, loadAndReport(invocation, Severity::error));
  std::vector<Cells> rows;
  for (const Route* route : config->router.routes()) {
    std::vector<std::string_view> middleware;
    std::ranges::transform(route->written["middleware"].value().items(), std::back_inserter(middleware),
                           &Value::asString);
    rows.push_back({std::string(route->method), std::string(route->path), join(middleware, ", "),
                    route->written.place().describe(), liftsRules(*config, *route) ? "$unrestricted" : ""});
  }
  printColumns(rows);
  return {};
}

Status accessCommand(const Invocation& invocation) {
  DECK_TRY(const auto config, loadAndReport(invocation, Severity::error));
  std::vector<Cells> rules;
  for (const std::string_view name : definedCollections(config->program.catalog)) {
    addRules(rules, *config, config->program.catalog.find(name)->second);
  }
  fmt::print("Who may do what{}\n", rules.empty() ? ": the config has no collection." : ":");
  printColumns(rules, "  ");
  std::vector<Cells> routes;
  for (const Route* route : config->router.routes()) {
    const std::span<const Guard> guards =
        std::span(route->guards).subspan(route->admission ? route->admission->guards : 0);
    const std::optional<bool> isAllowed = route->admission ? allowsNobody(*route->admission) : true;
    if (isAllowed != false && std::ranges::none_of(guards, &Guard::isNeeded)) {
      routes.push_back({std::string(route->method), std::string(route->path), describeReach(*config, *route),
                        isAllowed ? "" : "if the data lets its allow pass"});
    }
  }
  fmt::print("\nRoutes that anybody can call{}\n", routes.empty() ? ": none." : ":");
  printColumns(routes, "  ");
  return {};
}

}  // namespace deck
