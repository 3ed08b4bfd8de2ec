#include "operators/expr/translator.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "core/text/text.hpp"
#include "core/values/json.hpp"

namespace deck::expr {
namespace {

using Kind = Tree::Kind;

/// The step of a dotted path that the key is, or nothing.
std::string stepOf(const Tree& key) {
  if (key.literal.isInteger() && key.literal.asInteger() >= 0) {
    return toJson(key.literal);
  }
  const bool isPlain =
      key.literal.isString() && key.literal.asString().find_first_of(". ") == std::string_view::npos;
  return isPlain ? std::string(key.literal.asString()) : "";
}

}  // namespace

Node Translator::translate(const Tree& tree) const {
  switch (tree.kind) {
    case Kind::literal:
      return make_.literal(tree, tree.literal);
    case Kind::variable:
    case Kind::member:
      return member(tree);
    case Kind::list:
      return make_.array(tree, translateParts(tree));
    case Kind::map:
      return map(tree);
    case Kind::call:
      return call(tree);
    case Kind::operation:
      break;
  }
  return operation(tree);
}

std::vector<Node> Translator::translateParts(const Tree& tree) const {
  std::vector<Node> nodes(tree.parts.size());
  std::ranges::transform(tree.parts, nodes.begin(), [&](const Tree& part) { return translate(part); });
  return nodes;
}

Node Translator::member(const Tree& tree) const {
  std::vector<std::string> steps;
  const Tree* root = &tree;
  for (; root->kind == Kind::member && !stepOf(root->parts[1]).empty(); root = &root->parts.front()) {
    steps.insert(steps.begin(), stepOf(root->parts[1]));
  }
  if (root->kind == Kind::variable) {
    steps.emplace(steps.begin(), root->name);
    return make_.operation(tree, "$get",
                           make_.literal(tree, Value::string(compiler_.arena(), join(steps, "."))));
  }
  const Tree& key = tree.parts[1];
  const Node path = steps.empty() ? make_.array(key, {translate(key)})
                                  : make_.literal(key, Value::string(compiler_.arena(), join(steps, ".")));
  const Node from = translate(steps.empty() ? tree.parts.front() : *root);
  return make_.operation(tree, "$get", make_.object(tree, {underKey("from", from), underKey("path", path)}));
}

bool Translator::isKnown(std::string_view variable) const {
  return std::ranges::count(loopVariables_, variable) +
             std::ranges::count(compiler_.variableNames(), variable) >
         0;
}

Node Translator::map(const Tree& tree) const {
  std::vector<Node> members;
  std::vector<Node> entries;
  std::set<std::string_view> keys;
  for (std::size_t i = 0; i < tree.parts.size(); i += 2) {
    const Tree& key = tree.parts[i];
    const Node value = translate(tree.parts[i + 1]);
    const bool isText = key.literal.isString();
    if (isText && !keys.insert(key.literal.asString()).second) {
      return make_.mistake(key.begin, fmt::format("duplicate key {}", previewJson(key.literal)));
    }
    if (key.kind == Kind::variable && !isKnown(key.name)) {
      return make_.mistake(key.begin,
                           fmt::format("unknown variable \"{0}\"; as a key, write '{0}'", key.name));
    }
    if (isText && !key.literal.asString().starts_with('$')) {
      auto& origin = compiler_.arena().make<Origin>(value.origin());
      origin.keyPlace = make_.placeOf(key.begin);
      members.emplace_back(value.value(), &origin, key.literal.asString());
    }
    const Node name = make_.operation(key, "$toString", translate(key));
    entries.push_back(make_.object(key, {underKey("key", name), underKey("value", value)}));
  }
  // A key that is computed, or that would make an operator of the object, takes the long way.
  return members.size() == entries.size() ? make_.object(tree, members)
                                          : make_.operation(tree, "$fromEntries", make_.array(tree, entries));
}

Node Translator::operation(const Tree& tree) const {
  static const std::map<std::string_view, std::string_view> operators = {
      {"||", "$or"},      {"&&", "$and"},   {"??", "$coalesce"}, {"==", "$eq"},  {"!=", "$ne"},
      {"<", "$lt"},       {"<=", "$lte"},   {">", "$gt"},        {">=", "$gte"}, {"-", "$subtract"},
      {"*", "$multiply"}, {"/", "$divide"}, {"%", "$mod"}};
  std::vector<Node> operands = translateParts(tree);
  if (tree.name == "!") {
    return make_.operation(tree, "$not", operands.front());
  }
  if (tree.name == "?") {
    return make_.operation(
        tree, "$if",
        make_.object(tree, {underKey("condition", operands[0]), underKey("then", operands[1]),
                            underKey("else", operands[2])}));
  }
  if (tree.name == "in" && tree.parts[1].kind == Kind::list) {
    return make_.operation(tree, "$in", make_.array(tree, operands));
  }
  if (tree.name == "+" || tree.name == "in") {
    return make_.ownOperation(tree, tree.name, make_.array(tree, operands));
  }
  if (operands.size() == 1) {
    operands.insert(operands.begin(), make_.literal(tree, Value::integer(0)));
  }
  return make_.operation(tree, operators.at(tree.name), make_.array(tree, operands));
}

}  // namespace deck::expr
