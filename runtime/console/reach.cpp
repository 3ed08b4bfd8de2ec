#include "runtime/console/reach.hpp"

#include <algorithm>

namespace deck {
namespace {

/// Adds the functions that are called from the node, also through others.
void addCalled(const Config& config, const Node& node, std::vector<Node>& functions) {
  const Node call = node["$call"];
  const Node function = config.written["functions"][call["function"].text(call.text())];
  if (function && std::ranges::count(functions, function.key(), &Node::key) == 0) {
    functions.push_back(function);
    addCalled(config, function, functions);
  }
  for (const Node& part : node.value().isArray() ? node.items() : node.members()) {
    addCalled(config, part, functions);
  }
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
  // A `select` may also be read from the constants.
  const Node select = node["select"];
  exposure.takesHidden = exposure.takesHidden || select["$get"].text().starts_with("constants") ||
                         namesHidden(catalog, isAggregate ? operation["pipeline"].value() : select.value());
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

std::vector<Node> calledFunctions(const Config& config, const Node& route) {
  std::vector<Node> functions;
  for (const Node& part : withMiddleware(config, route)) {
    addCalled(config, part, functions);
  }
  return functions;
}

Exposure exposureOf(const Config& config, const Node& route) {
  Exposure exposure;
  for (const std::vector<Node>& parts : {withMiddleware(config, route), calledFunctions(config, route)}) {
    for (const Node& part : parts) {
      addExposure(config.program.catalog, part, exposure);
    }
  }
  return exposure;
}

}  // namespace deck
