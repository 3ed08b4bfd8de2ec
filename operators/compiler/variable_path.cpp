#include "operators/compiler/variable_path.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"

namespace deck {
namespace {

/// All the members that a variable has, where that is known at load.
std::optional<std::vector<std::string_view>> knownMembers(const Compiler& compiler,
                                                          std::string_view variable) {
  if (variable == "request") {
    return std::vector<std::string_view>{"method", "path", "ip", "id", "origin", "prefix"};
  }
  if (variable == "constants") {
    std::vector<std::string_view> names;
    for (const Member& constant : compiler.program().constants.value().members()) {
      names.push_back(constant.key);
    }
    return names;
  }
  return variable == "params" ? compiler.pathParameters : std::nullopt;
}

void warnIfAlwaysMissing(Compiler& compiler, const Path& path, Place place) {
  if (path.steps().size() < 2) {
    return;
  }
  const std::string& variable = path.steps()[0].key;
  const std::string& member = path.steps()[1].key;
  const auto known = knownMembers(compiler, variable);
  if (known && std::ranges::count(*known, member) == 0) {
    compiler.diagnostics().warning(place, unknownName("member of " + variable, member, *known));
  } else if (variable == "headers" && member != asciiLower(member)) {
    compiler.diagnostics().warning(
        place,
        fmt::format("header names are in lower case; did you mean \"headers.{}\"?", asciiLower(member)));
  }
}

}  // namespace

Value readPath(Value value, std::span<const Path::Step> steps) {
  for (const Path::Step& step : steps) {
    value = value.isArray() && step.key == "length" ? Value::count(value.items().size()) : step.in(value);
  }
  return value;
}

Expression compileVariablePath(Compiler& compiler, std::string_view text, Place place, bool mayBeAbsent) {
  const Path& path = compiler.arena().make<Path>(text);
  const std::span<const Path::Step> rest = path.steps().subspan(1);
  const Expression variable = compiler.variable(path.steps().front().key, place, rest);
  if (!mayBeAbsent) {
    warnIfAlwaysMissing(compiler, path, place);
  }
  // A constant is read now, but null and missing stay computed: they are not "written" where they are used.
  if (const Value known = readPath(variable.constant(), rest); !known.isNothing()) {
    return Expression(known);
  }
  return makeExpression(compiler.arena(), [variable, rest](Context& context) -> Result<Value> {
    DECK_TRY(const Value root, variable(context));
    return readPath(root, rest);
  });
}

}  // namespace deck
