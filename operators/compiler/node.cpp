#include "operators/compiler/node.hpp"

#include <algorithm>

#include "core/values/builders.hpp"
#include "core/values/path.hpp"

namespace deck {
namespace {

bool holdsEnvironment(const Origin& origin) {
  return !origin.envName.empty() || std::ranges::any_of(origin.parts, holdsEnvironment);
}

Node compose(Arena& arena, const Node& like, Value value, std::span<const Node> parts) {
  ArenaList<Origin> origins(arena, parts.size());
  for (const Node& part : parts) {
    origins.add(part.origin());
  }
  auto& origin = arena.make<Origin>(like.origin());
  origin.parts = origins.span();
  return Node(value, &origin, like.key());
}

}  // namespace

const Origin& Node::origin() const {
  static const Origin nowhere;
  return origin_ == nullptr ? nowhere : *origin_;
}

Node Node::part(std::size_t position, Value value, std::string_view key) const {
  // The parts of a value from the environment share its origin.
  return Node(value, position < origin().parts.size() ? &origin().parts[position] : origin_, key);
}

bool Node::holdsEnv() const {
  return holdsEnvironment(origin());
}

Node Node::operation() const {
  const std::span<const Member> members = value_.members();
  if (members.size() != 1 || !members.front().key.starts_with('$') || isFromEnv()) {
    return {};
  }
  return part(0, members.front().value, members.front().key);
}

Node Node::operator[](std::string_view key) const {
  const std::span<const Member> members = value_.members();
  const auto found = std::ranges::find(members, key, &Member::key);
  if (found == members.end()) {
    return {};
  }
  return part(static_cast<std::size_t>(found - members.begin()), found->value, found->key);
}

Node Node::at(std::string_view step) const {
  const std::optional<std::size_t> index = Path::Step(step).index;
  return index && *index < value_.items().size() ? part(*index, value_.items()[*index], {}) : (*this)[step];
}

std::vector<Node> Node::items() const {
  std::vector<Node> nodes;
  for (const Value item : value_.items()) {
    nodes.push_back(part(nodes.size(), item, {}));
  }
  return nodes;
}

std::vector<Node> Node::members() const {
  std::vector<Node> nodes;
  for (const Member& member : value_.members()) {
    nodes.push_back(part(nodes.size(), member.value, member.key));
  }
  return nodes;
}

std::string_view Node::text(std::string_view fallback) const {
  return value_.isString() ? value_.asString() : fallback;
}

bool Node::flag(bool fallback) const {
  return value_.isBoolean() ? value_.asBoolean() : fallback;
}

std::optional<std::int64_t> Node::integer() const {
  return value_.isInteger() ? std::optional(value_.asInteger()) : std::nullopt;
}

std::optional<double> Node::number() const {
  return value_.isNumber() ? std::optional(value_.asDouble()) : std::nullopt;
}

Node composeObject(Arena& arena, const Node& like, std::span<const Node> members) {
  ObjectBuilder object(arena, members.size());
  std::vector<Node> present;
  for (const Node& member : members) {
    if (member) {
      object.set(member.key(), member.value());
      present.push_back(member);
    }
  }
  return compose(arena, like, object.finish(), present);
}

Node composeArray(Arena& arena, const Node& like, std::span<const Node> items) {
  ArrayBuilder array(arena, items.size());
  for (const Node& item : items) {
    array.add(item.value());
  }
  return compose(arena, like, array.finish(), items);
}

Node underKey(std::string_view key, const Node& node) {
  return Node(node.value(), &node.origin(), key);
}

Node operationOn(Arena& arena, std::string_view name, const Node& argument) {
  const Node named = underKey(name, argument);
  return composeObject(arena, argument, {&named, 1});
}

}  // namespace deck
