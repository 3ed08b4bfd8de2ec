#include "operators/compiler/checks/literals.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/scan.hpp"
#include "core/text/text.hpp"
#include "core/values/json.hpp"

namespace deck {
namespace {

bool isPathText(std::string_view text) {
  const auto belongs = [](char one) { return isAsciiLetterOrDigit(one) || isOneOf(one, "_-."); };
  return !text.empty() && std::ranges::all_of(text, belongs) && !isDigit(text.front());
}

bool startsWithVariable(const Compiler& compiler, std::string_view path) {
  return std::ranges::count(compiler.variableNames(), takeUntil(path, '.')) > 0;
}

/// Data has such keys too, so for these it takes more than the name.
bool isEverydayWord(std::string_view name) {
  static const std::vector<std::string_view> words = split(
      "ceil date entries env exists fail floor get keys length literal log match max min round slug sort "
      "transaction "
      "unique values",
      ' ');
  return std::ranges::count(words, name) > 0;
}

bool holdsOperation(const std::vector<Node>& nodes) {
  return std::ranges::any_of(nodes, [](const Node& node) { return static_cast<bool>(node.operation()); });
}

bool hasKeysOf(const Node& argument, const Syntax& syntax) {
  const auto isKnown = [&](const Member& member) { return syntax.key(member.key) != nullptr; };
  const auto isThere = [&](const Key& key) { return !key.required || argument[key.name]; };
  return std::ranges::all_of(argument.value().members(), isKnown) &&
         std::ranges::all_of(syntax.keys, isThere);
}

/// Whether what stands under the name is what the operator would take, and unlikely to be data.
bool looksLikeArgument(const Compiler& compiler, const Node& argument, const OperatorDefinition& definition) {
  const Syntax& syntax = definition.argument;
  const bool isEveryday = isEverydayWord(argument.key());
  const bool isCoined = argument.key() != asciiLower(argument.key());
  if (argument.value().isString()) {
    const std::string_view path = argument.text();
    if (definition.shorthand == "function") {
      return compiler.program().functions.contains(path);
    }
    return definition.shorthand == "path" &&
           (path.starts_with("$.") || (isPathText(path) && startsWithVariable(compiler, path)));
  }
  if (argument.isPlainObject()) {
    if (syntax.grammar == Syntax::Grammar::response) {
      return argument["status"].integer() || argument["body"];
    }
    return !syntax.keys.empty() && hasKeysOf(argument, syntax) &&
           argument.value().members().size() > (isEveryday ? 1 : 0);
  }
  if (argument.value().isArray()) {
    const bool takesList = (syntax.each && !isEveryday) || syntax.grammar == Syntax::Grammar::steps;
    const std::size_t size = argument.value().items().size();
    return takesList && size > 1 && size == syntax.length.value_or(size) && holdsOperation(argument.items());
  }
  if (argument.operation()) {
    const bool takesValue = syntax.grammar == Syntax::Grammar::expression && !syntax.each;
    return !isEveryday && (takesValue || (isCoined && !definition.shorthand.empty()));
  }
  return argument.value().isNull() && syntax.types == types::null;
}

bool isUsed(const Need& need) {
  return need.isCertain || need.followsCaller || (need.other != nullptr && isUsed(*need.other));
}

}  // namespace

void checkPlainText(Compiler& compiler, const Node& text) {
  const std::size_t open = text.text().find("{{");
  const std::size_t close = text.text().find("}}", open);
  if (close == std::string_view::npos || compiler.situation().expectsBraces) {
    return;
  }
  const std::string_view path = trimAscii(text.text().substr(open + 2, close - open - 2));
  if (isPathText(path) && (!compiler.situation().isTest || startsWithVariable(compiler, path))) {
    compiler.diagnostics().warning(
        text.place(),
        fmt::format(
            "{{{{{}}}}} stays as it is in a plain string; wrap the string in $renderString to fill it in, "
            "or in $literal to keep it",
            path));
  }
}

bool checkPlainObject(Compiler& compiler, const Node& object) {
  if (object.value().members().size() != 1 || object.origin().spelling != nullptr) {
    return false;
  }
  const Node argument = object.members().front();
  const OperatorDefinition* definition = compiler.operators().find(fmt::format("${}", argument.key()));
  if (definition == nullptr || (compiler.situation().isTest && !argument.value().isString()) ||
      !looksLikeArgument(compiler, argument, *definition)) {
    return false;
  }
  compiler.diagnostics().warning(argument.keyPlace(),
                                 fmt::format(R"(without its $, {} is a plain key; did you mean "{}"?)",
                                             inQuotes(argument.key()), definition->name));
  return true;
}

std::string dollarHint(const Shape& shape, std::span<const std::string_view> names) {
  if (!shape.object || !shape.object->isClosed || shape.object->members.empty() || shape.origins) {
    return {};
  }
  const auto isOperator = [&](const NamedShape& member) {
    return std::ranges::count(names, fmt::format("${}", member.name)) > 0;
  };
  const std::vector<NamedShape>& members = shape.object->members;
  return std::ranges::all_of(members, isOperator)
             ? fmt::format(R"(; did you mean "${}"?)", members.front().name)
             : "";
}

std::string forgottenGet(const Compiler& compiler, const Shape& shape) {
  if (!shape.literals || !shape.single().isString()) {
    return {};
  }
  const std::string_view text = shape.single().asString();
  std::string_view rest = text;
  const std::string_view variable = takeUntil(rest, '.');
  // Others, such as "order.paid" and "query.failed", may well be the names of events.
  const bool isLikely = variable == "params" || variable == "query" || variable == "body" ||
                        variable == "headers" || variable == "constants" || rest == "id" || rest == "sub";
  if (!isLikely || rest.ends_with("ed") || !isPathText(rest) || !startsWithVariable(compiler, variable)) {
    return {};
  }
  return fmt::format(R"({0} is plain text here; to read the variable, write {{"$get": {0}}})",
                     inQuotes(text));
}

void warnOfConstantCondition(Compiler& compiler, const Node& condition, bool holds) {
  std::string_view kind = "constant";
  std::string hint = condition.operation() ? "; a string in it is only text, so read a variable with $get"
                                           : "; use $fail or the branch alone";
  if (condition.origin().spelling != nullptr && !condition.operation()) {
    hint = "; || and && give a boolean, so write ?? for a default";
  } else if (condition.value().isString()) {
    kind = "plain text";
    hint = isPathText(condition.text())
               ? fmt::format(R"(; to read a variable, write {{"$get": {}}})", inQuotes(condition.text()))
               : "; write it with operators, such as $eq and $get";
  } else if (condition.isPlainObject()) {
    if (checkPlainObject(compiler, condition)) {
      return;
    }
    kind = "a plain object";
    hint = dollarHint(Shape::of(condition), compiler.operators().names());
    hint = hint.empty() ? "; write it with operators, such as $eq and $get" : hint;
  } else if (condition.value().isArray()) {
    kind = "an array";
    hint = "; join conditions with $and or $or";
  }
  compiler.diagnostics().warning(condition.place(), fmt::format("this condition is {}, so it {} holds{}",
                                                                kind, holds ? "always" : "never", hint));
}

void warnOfUnsentResponse(Compiler& compiler, const Shape& value, std::string_view fate, const Need* use) {
  if (value.response.place) {
    compiler.program().doubts.raise({value.response.place, "response"}, Situation(), [fate, use] {
      return use != nullptr && isUsed(*use)
                 ? ""
                 : fmt::format("this response {}; to answer with it, wrap it in $return", fate);
    });
  }
}

}  // namespace deck
