#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "operators/compiler/compiler.hpp"
#include "operators/compiler/shapes/request.hpp"

namespace deck {
namespace {

constexpr std::string_view constantsName = "constants";

Expression reading(Arena& arena, Variable variable) {
  if (const Builtin* builtin = std::get_if<Builtin>(&variable)) {
    return makeExpression(
        arena, [builtin = *builtin](Context& context) -> Result<Value> { return context.builtin(builtin); });
  }
  return makeExpression(arena, [slot = std::get<std::size_t>(variable)](Context& context) -> Result<Value> {
    return context.slot(slot);
  });
}

}  // namespace

std::vector<std::string_view> Compiler::variableNames() const {
  std::vector<std::string_view> names(builtinNames.begin(), builtinNames.end());
  names.push_back(constantsName);
  for (const std::string_view name : scope_.names()) {
    if (!name.empty() && std::ranges::find(names, name) == names.end()) {
      names.push_back(name);
    }
  }
  return names;
}

Expression Compiler::constants(std::span<const Path::Step> path) {
  const Node read = path.empty() ? program_.constants : program_.constants[path.front().key];
  if (read.holdsEnv()) {
    usage_.noteSecret();
  }
  usage_.noteLookup();
  return Expression(program_.constants.value()).withShape(arena(), program_.shapeOfConstants);
}

// `request` alone doesn't hold it, since configs log that.
Expression Compiler::requestWithRawBody() {
  usage_.noteRead({Builtin::rawBody, {}});
  effects().errors.insert(ErrorKind::validation);
  usage_.noteRequestValue();
  const Shape shape = mergedShape(scope_.shapeOf(Builtin::request),
                                  Shape::closedObject({{"rawBody", shapeOfAnyRequest(Builtin::rawBody)}}));
  const auto read = [](Context& context) -> Result<Value> {
    const Value text = context.builtin(Builtin::rawBody);
    if (text.isNull()) {
      return fieldError("request.rawBody", "is not UTF-8");
    }
    return withMember(context.arena(), context.builtin(Builtin::request), "rawBody", text);
  };
  return makeExpression(arena(), read).withShape(arena(), shape);
}

// Nor this, which may be costly, and may fail.
Expression Compiler::requestWithUser(Place place, std::span<const Path::Step> path) {
  const Function* const function = user(place);
  if (function == nullptr) {
    return faulty();
  }
  effects_.addAside(function->general.effects);
  effects_.readsUser = true;
  usage_.noteRequestValue();
  const auto read = [function, path](Context& context) -> Result<Value> {
    DECK_TRY(const Value user, context.user(*function));
    context.noteUserRead(path);
    return makeObject(context.arena(), {{"user", user}});
  };
  return makeExpression(arena(), read)
      .withShape(arena(), Shape::closedObject({{"user", function->general.value.shape().passedOn()}}));
}

Expression Compiler::variable(std::string_view name, Place place, std::span<const Path::Step> path) {
  if (name == "request" && !path.empty() && path.front().key == "rawBody") {
    return requestWithRawBody();
  }
  if (name == "request" && !path.empty() && path.front().key == "user" && program_.user.definition) {
    return requestWithUser(place, path.subspan(1));
  }
  Variable found;
  if (const std::optional<std::size_t> slot = scope_.find(name)) {
    found = *slot;
  } else if (const auto* builtin = std::ranges::find(builtinNames, name); builtin != builtinNames.end()) {
    found = static_cast<Builtin>(builtin - builtinNames.begin());
  } else if (name == constantsName) {
    return constants(path);
  } else {
    diagnostics_.error(place, unknownName("variable", name, variableNames()));
    return faulty();
  }
  usage_.noteRead({found, path});
  if (scope_.shapeOf(found).isFromRequest) {
    usage_.noteRequestValue();
  }
  return reading(arena(), found).withShape(arena(), scope_.shapeOf(found).passedOn(), found);
}

std::size_t Compiler::declare(const Node& name, Shape shape, std::string_view fallback) {
  const std::string_view text = name.text(fallback);
  if (text == constantsName || std::ranges::count(builtinNames, text) > 0) {
    diagnostics_.error(name.place(),
                       fmt::format("{} is a built-in variable; choose another name", inQuotes(text)));
  } else if (name && (text.empty() || text.find_first_of(". \t\n") != std::string_view::npos)) {
    diagnostics_.error(name.place(), "a variable's name can't be empty, or hold a dot or a space");
  }
  return scope_.declare(text, std::move(shape));
}

}  // namespace deck
