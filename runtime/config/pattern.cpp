#include "runtime/config/pattern.hpp"

#include "core/text/scan.hpp"

namespace deck {
namespace {

Node withoutPath(Arena& arena, const Node& node, std::span<const std::string_view> keys) {
  if (!node[keys.front()]) {
    return node;
  }
  std::vector<Node> members;
  for (const Node& member : node.members()) {
    if (member.key() != keys.front()) {
      members.push_back(member);
    } else if (keys.size() > 1) {
      members.push_back(withoutPath(arena, member, keys.subspan(1)));
    }
  }
  return composeObject(arena, node, members);
}

}  // namespace

Node fillPattern(Arena& arena, const Node& pattern, FunctionRef<Node(std::string_view)> partNamed) {
  if (pattern.text().starts_with('%')) {
    return underKey(pattern.key(), partNamed(pattern.text().substr(1)));
  }
  if (std::string_view condition = pattern["%when"].text(); !condition.empty()) {
    const bool isNegated = skipPrefix(condition, "!");
    if (partNamed(condition).value().isTruthy() == isNegated) {
      return {};
    }
  }
  const std::vector<Node> written = pattern.value().isArray() ? pattern.items() : pattern.members();
  if (written.empty()) {
    return pattern;
  }
  std::vector<Node> parts;
  for (const Node& part : written) {
    const std::string_view key = part.key();
    if (const Node filled = key == "%when" ? Node() : fillPattern(arena, part, partNamed)) {
      parts.push_back(key.starts_with('%') ? underKey(partNamed(key.substr(1)).text(), filled) : filled);
    }
  }
  return pattern.value().isArray() ? composeArray(arena, pattern, parts)
                                   : composeObject(arena, pattern, parts);
}

Node overlaid(Arena& arena, const Node& base, const Node& over) {
  if (!base.isPlainObject() || !over.isPlainObject()) {
    return over ? over : base;
  }
  std::vector<Node> members;
  for (const Node& member : base.members()) {
    members.push_back(overlaid(arena, member, over[member.key()]));
  }
  for (const Node& member : over.members()) {
    if (!base[member.key()]) {
      members.push_back(member);
    }
  }
  return composeObject(arena, base, members);
}

Node withoutPart(Arena& arena, const Node& node, std::initializer_list<std::string_view> keys) {
  return withoutPath(arena, node, keys);
}

}  // namespace deck
