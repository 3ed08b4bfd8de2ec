#include <algorithm>

#include "core/values/builders.hpp"
#include "operators/compiler/call.hpp"
#include "operators/families.hpp"
#include "operators/jsonpath/jsonpath.hpp"
#include "operators/jsonpath/selected_shape.hpp"

namespace deck {
namespace {

using namespace syntax;

/// An object of the variables that the path can reach.
Expression variablesFor(Call& call, const std::optional<JsonPath>& path) {
  Compiler& compiler = call.compiler();
  using Reach = std::vector<std::vector<Path::Step>>;
  Reach& reach = compiler.arena().make<Reach>();
  if (path && path->reach()) {
    reach = *path->reach();
    // Of a name that is there twice the last counts, and only this path gives all of `request`.
    std::ranges::stable_partition(
        reach, [](const auto& steps) { return steps.size() < 2 || steps[1].key != "rawBody"; });
  } else if (path) {
    std::ranges::for_each(compiler.variableNames(),
                          [&](std::string_view name) { reach.push_back({Path::Step(name)}); });
  }
  std::vector<std::pair<std::string_view, Expression>> variables;
  variables.reserve(reach.size());
  ObjectShape shapes{.isClosed = true};
  for (const std::span<const Path::Step> steps : reach) {
    const std::string_view name = steps.front().key;
    variables.emplace_back(name, compiler.variable(name, call["path"].place(), steps.subspan(1)));
    shapes.set(name, variables.back().second.shape());
  }
  return call.make(Shape::objectOf(std::move(shapes)), [variables](Context& context) -> Result<Value> {
    ObjectBuilder all(context.arena(), variables.size());
    for (const auto& [name, variable] : variables) {
      DECK_TRY(const Value value, variable(context));
      all.set(name, value);
    }
    return all.finish();
  });
}

Expression buildJsonPath(Call& call) {
  const Expression text = call.expression("path");
  std::optional<JsonPath> prepared;
  if (text.constant().isString()) {
    if (Result<JsonPath> parsed = JsonPath::parse(text.constant().asString()); parsed.ok()) {
      prepared = parsed.take();
    } else {
      call.error(call["path"], parsed.error().message);
    }
  } else if (call["path"].operation() && !call["from"]) {
    call.error(call["path"],
               R"(a computed path needs a "from", so that data can't choose among the variables)");
  }
  const Expression from = call["from"] ? call.expression("from") : variablesFor(call, prepared);
  const bool wantsNodes = call["nodes"].flag();
  const bool isWritten = prepared && text.shape().values;
  return call.make(
      isWritten ? selectedShape(call.compiler(), *prepared, from.shape(), wantsNodes, call["path"].place())
                : call.plainShape(),
      [text, prepared, from, wantsNodes](Context& context) -> Result<Value> {
        DECK_TRY(const Value written, text(context));
        DECK_TRY(const Value root, from(context));
        DECK_TRY(const JsonPath path, prepared ? *prepared : JsonPath::parse(written.asString()));
        if (root.isMissing()) {
          return root;
        }
        return wantsNodes ? path.nodes(context.arena(), root) : path.select(context.arena(), root);
      });
}

}  // namespace

void addJsonPathOperator(OperatorRegistry& registry) {
  registry.add(
      "Read",
      {
          .name = "$jsonPath",
          .summary = "What an RFC 9535 query selects from the variables. A singular query gives its value or "
                     "missing, and may "
                     "end in `.length` on an array; any other gives an array.",
          .argument = object({
              required("path", input(types::string),
                       "It may be computed if there is a `from`; a bad one is then a `validationError`."),
              optional("from", expression(), "The root, instead of the variables. Missing gives missing."),
              optional("nodes", flag(), "Always gives the array of what is selected."),
          }),
          .shorthand = "path",
          .example = R"({"$jsonPath": {"from": [{"n": 1}, {"n": 5}, {"n": 9}], "path": "$[?@.n > 2].n"}})",
          .result = "[5, 9]",
          .build = buildJsonPath,
      });
}

}  // namespace deck
