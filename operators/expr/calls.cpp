#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "operators/expr/translator.hpp"

namespace deck::expr {
namespace {

using Grammar = Syntax::Grammar;
using Kind = Tree::Kind;

/// A function of CEL's, which is one of the table's operators, one of the language's own, or the second of
/// the first.
struct LanguageFunction {
  std::string_view name;
  std::size_t parameters;
  std::string_view inner;
  std::string_view outer;
};

constexpr LanguageFunction languageFunctions[] = {
    {"size", 1, "$length"},
    {"sum", 1, "$add"},
    {"string", 1, "$toString"},
    {"double", 1, "$toNumber"},
    {"int", 1, "$toNumber", "int"},
    {"bool", 1, "bool", "$toBoolean"},
    {"has", 1, "has"},
    {"contains", 2, "contains"},
    {"startsWith", 2, "startsWith"},
    {"endsWith", 2, "endsWith"},
};

/// A function of a list, a variable and a body, and the parameter that the body is.
struct Macro {
  std::string_view name;
  std::string_view operatorName;
  std::string_view body;
};

constexpr Macro macros[] = {
    {"map", "$map", "do"},
    {"filter", "$filter", "where"},
    {"find", "$find", "where"},
    {"groupBy", "$groupBy", "by"},
    {"all", "all", "where"},
    {"exists", "exists", "where"},
    {"exists_one", "exists_one", "where"},
};

bool takesPlainValues(const Syntax& syntax) {
  return (syntax.grammar == Grammar::literal || syntax.grammar == Grammar::expression) &&
         std::ranges::all_of(syntax.keys, takesPlainValues, &Key::syntax);
}

/// Why the operator can't be called, or nothing.
std::string whyNoFunction(const OperatorDefinition& definition) {
  if (definition.name == "$env") {
    return R"(keep an $env in "constants", and read it from there)";
  }
  const bool isData = definition.name == "$literal" || definition.expand != nullptr;
  const bool readsDatabase = definition.group.starts_with("Database");
  if (isData || readsDatabase || !takesPlainValues(definition.argument)) {
    return fmt::format(
        "{} is written in JSON; give it a step or a function of its own, and use that by its name",
        definition.name);
  }
  return {};
}

std::string counted(std::size_t arguments) {
  return fmt::format("{} argument{}", arguments, arguments == 1 ? "" : "s");
}

std::vector<std::string_view> functionNames(const Compiler& compiler) {
  std::vector<std::string_view> names = keysOf(compiler.program().functions);
  std::ranges::transform(languageFunctions, std::back_inserter(names), &LanguageFunction::name);
  std::ranges::transform(macros, std::back_inserter(names), &Macro::name);
  names.emplace_back("matches");
  for (const std::string_view name : compiler.operators().names()) {
    names.push_back(name.substr(1));
  }
  return names;
}

}  // namespace

Node Translator::wrongCount(const Tree& tree, std::string_view takes) const {
  return make_.mistake(
      tree.mark, fmt::format("{} takes {}, but is given {}", tree.name, takes, counted(tree.parts.size())));
}

// The config's own come first, so that no function of a later version hides one. Deck's own config sees only
// its own.
Node Translator::call(const Tree& tree) const {
  const auto& functions = compiler_.program().functions;
  const std::string name =
      fmt::format("{}{}", make_.origin().place.isBuiltIn() ? "accounts." : "", tree.name);
  if (const auto own = functions.find(name); own != functions.end() && !make_.origin().isGenerated) {
    return configFunction(tree, own->second);
  }
  for (const auto kind : {&Translator::macro, &Translator::languageFunction}) {
    if (const Node node = (this->*kind)(tree)) {
      return node;
    }
  }
  const OperatorDefinition* definition =
      compiler_.operators().find(tree.name == "matches" ? "$match" : fmt::format("${}", tree.name));
  if (definition == nullptr) {
    return make_.mistake(tree.mark, fmt::format("unknown function {}{}", inQuotes(tree.name),
                                                didYouMean(tree.name, functionNames(compiler_))));
  }
  const std::string objection = whyNoFunction(*definition);
  return objection.empty() ? operatorCall(tree, *definition) : make_.mistake(tree.mark, objection);
}

Node Translator::configFunction(const Tree& tree, const Function& function) const {
  const std::vector<Node> parameters = function.definition["params"].items();
  if (tree.parts.size() > parameters.size()) {
    return wrongCount(tree, counted(parameters.size()));
  }
  std::vector<Node> arguments = translateParts(tree);
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    arguments[i] = underKey(parameters[i].text(), arguments[i]);
  }
  const Tree name{.begin = tree.mark, .end = tree.mark + tree.name.size()};
  return make_.operation(
      tree, "$call",
      make_.object(tree, {underKey("function", make_.literal(name, Value::string(function.definition.key()))),
                          underKey("with", make_.object(tree, arguments))}));
}

Node Translator::macro(const Tree& tree) const {
  const Macro* found = std::ranges::find(macros, tree.name, &Macro::name);
  const std::vector<Tree>& parts = tree.parts;
  // With fewer, these are the operators of the same name.
  if (found == std::end(macros) || (tree.name == "exists" && parts.size() == 1) ||
      (found->operatorName.starts_with('$') && parts.size() == 2 && parts[1].kind != Kind::variable)) {
    return {};
  }
  const bool filtersFirst = tree.name == "map" && parts.size() == 4;
  if ((parts.size() != 3 && !filtersFirst) || parts[1].kind != Kind::variable) {
    return make_.mistake(
        tree.mark,
        fmt::format("{0} takes a name for the item and an expression, as in list.{0}(x, x.done)", tree.name));
  }
  Translator inside = *this;
  inside.loopVariables_.insert(inside.loopVariables_.end(), {parts[1].name, "index"});
  const auto loop = [&](std::string_view name, const Node& over, std::string_view body, const Tree& written) {
    const Node argument =
        make_.object(tree, {underKey("over", over), underKey(body, inside.translate(written)),
                            underKey("as", make_.literal(parts[1], Value::string(parts[1].name)))});
    return name.starts_with('$') ? make_.operation(tree, name, argument)
                                 : make_.ownOperation(tree, name, argument);
  };
  const Node items = make_.ownOperation(parts[0], "items", translate(parts[0]));
  return loop(found->operatorName, filtersFirst ? loop("$filter", items, "where", parts[2]) : items,
              found->body, parts.back());
}

Node Translator::languageFunction(const Tree& tree) const {
  const LanguageFunction* found = std::ranges::find(languageFunctions, tree.name, &LanguageFunction::name);
  if (found == std::end(languageFunctions)) {
    return {};
  }
  if (tree.parts.size() != found->parameters) {
    return wrongCount(tree, counted(found->parameters));
  }
  const std::vector<Node> arguments = translateParts(tree);
  Node node = arguments.size() == 1 ? arguments.front() : make_.array(tree, arguments);
  for (const std::string_view name : {found->inner, found->outer}) {
    if (!name.empty()) {
      node = name.starts_with('$') ? make_.operation(tree, name, node) : make_.ownOperation(tree, name, node);
    }
  }
  return node;
}

// With too few arguments to reach a required parameter, optional ones before it are left out, the last first.
Node Translator::parametersOf(const Tree& tree, const Syntax& syntax) const {
  std::vector<Node> members;
  auto argument = tree.parts.begin();
  auto required = std::ranges::count(syntax.keys, true, &Key::required);
  for (const Key& key : syntax.keys) {
    if (argument == tree.parts.end() || (!key.required && tree.parts.end() - argument <= required)) {
      continue;
    }
    required -= key.required ? 1 : 0;
    const Tree& given = *argument++;
    // A written null stands in for a parameter that can't be null, so that a later one can be given.
    if (key.required || !given.literal.isNull() || key.syntax.types.includes(types::null)) {
      members.push_back(underKey(key.name, translate(given)));
    }
  }
  return make_.object(tree, members);
}

Node Translator::operatorCall(const Tree& tree, const OperatorDefinition& definition) const {
  const Syntax& syntax = definition.argument;
  const std::size_t count = tree.parts.size();
  if (!syntax.keys.empty()) {
    std::vector<std::string> names;
    names.reserve(syntax.keys.size());
    for (const Key& key : syntax.keys) {
      names.push_back(fmt::format("{}{}", key.name, key.required ? "" : "?"));
    }
    const bool fits = count <= names.size() &&
                      std::ssize(tree.parts) >= std::ranges::count(syntax.keys, true, &Key::required);
    return fits ? make_.operation(tree, definition.name, parametersOf(tree, syntax))
                : wrongCount(tree, fmt::format("({})", join(names, ", ")));
  }
  // An operator of a list that may be computed takes either that, or its items.
  if (syntax.each && (syntax.grammar == Grammar::literal || count != 1)) {
    return count == syntax.length.value_or(count)
               ? make_.operation(tree, definition.name, make_.array(tree, translateParts(tree)))
               : wrongCount(tree, counted(*syntax.length));
  }
  const std::size_t wanted = syntax.types == types::null ? 0 : 1;
  if (count != wanted) {
    return wrongCount(tree, counted(wanted));
  }
  return make_.operation(tree, definition.name,
                         count == 0 ? make_.literal(tree, Value::null()) : translate(tree.parts.front()));
}

}  // namespace deck::expr
