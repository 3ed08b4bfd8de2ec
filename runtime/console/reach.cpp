#include "runtime/console/reach.hpp"

#include <algorithm>

namespace deck {
namespace {

Effects effectsOf(const Route& route) {
  Effects effects = route.effects;
  for (const auto& [kind, handler] : route.onError.byKind) {
    effects.add(handler.effects);
  }
  return effects;
}

std::vector<Node> withMiddleware(const Config& config, const Node& route) {
  std::vector<Node> parts;
  for (const Node& name : route["middleware"].items()) {
    parts.push_back(config.written["middleware"][name.text()]);
  }
  parts.push_back(route);
  return parts;
}

/// Whether some text in the value is the path of a hidden field, in any collection.
bool namesHidden(const Catalog& catalog, Value value) {
  const auto isHiddenIn = [&](const auto& entry) {
    return entry.second.document.exposesHidden(Path(value.asString()));
  };
  return (value.isString() && value.isTruthy() && std::ranges::any_of(catalog, isHiddenIn)) ||
         std::ranges::any_of(value.items(), [&](Value item) { return namesHidden(catalog, item); }) ||
         std::ranges::any_of(value.members(),
                             [&](const Member& member) { return namesHidden(catalog, member.value); });
}

void addExposure(const Catalog& catalog, const Node& node, Exposure& exposure) {
  const Node operation = node.operation();
  const bool isAggregate = operation.key() == "$dbAggregate";
  exposure.takesHidden =
      exposure.takesHidden || (isAggregate && namesHidden(catalog, operation["pipeline"].value()));
  const bool mayGiveOther =
      operation["orElse"] && !operation["orElse"]["$fail"] && !operation["orElse"]["$return"];
  if (operation.key() == "$dbQuery" || operation.key() == "$dbCount" ||
      (operation.key() == "$dbFindOne" && !mayGiveOther)) {
    exposure.plainReads.insert(node.place().describe());
  }
  for (const Node& part : node.value().isArray() ? node.items() : node.members()) {
    addExposure(catalog, part, exposure);
  }
}

}  // namespace

std::vector<Node> calledFunctions(const Config& config, const Route& route) {
  std::vector<Node> functions;
  for (const std::string_view name : effectsOf(route).calls) {
    functions.push_back(config.written["functions"][name]);
  }
  return functions;
}

Exposure exposureOf(const Config& config, const Route& route) {
  Exposure exposure;
  for (const auto& [collection, path] : effectsOf(route).selected) {
    exposure.takesHidden = exposure.takesHidden || collection->document.exposesHidden(Path(path));
  }
  for (const std::vector<Node>& parts :
       {withMiddleware(config, route.written), calledFunctions(config, route)}) {
    for (const Node& part : parts) {
      addExposure(config.program.catalog, part, exposure);
    }
  }
  return exposure;
}

}  // namespace deck
