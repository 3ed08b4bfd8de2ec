#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "core/text/source.hpp"
#include "core/values/value.hpp"

namespace deck {

struct OperatorDefinition;

/// Of a node that stands for a part of an `$expr`.
struct Spelling {
  std::string_view text;
  /// Set for an operator that is not in the table.
  const OperatorDefinition* definition = nullptr;
};

/// Where a value of a config, and each part of it, is written.
struct Origin {
  Place place;
  Place keyPlace;
  /// One for each item or member.
  std::span<const Origin> parts;
  /// The variable, where the value stands for an `$env`. Then it is data, and messages don't show it.
  std::string_view envName;
  /// That variable's text, where it was set.
  std::optional<std::string_view> envText;
  const Spelling* spelling = nullptr;
  /// Deck has written it for what stands at that place, so it calls none of the config's functions.
  bool isGenerated = false;
};

/// A value of a config with its origin; cheap to copy. Asking for what isn't there, or isn't of that
/// type, gives an absent node or nothing, so that a loader can go on after it has reported a mistake.
/// A node of plain data has no places.
class Node {
 public:
  Node() = default;
  explicit Node(Value value, const Origin* origin = nullptr, std::string_view key = {})
      : value_(value), origin_(origin), key_(key) {}

  explicit operator bool() const { return !value_.isMissing(); }
  Value value() const { return value_; }
  /// The key that it is written under.
  std::string_view key() const { return key_; }
  const Origin& origin() const;
  Place place() const { return origin().place; }
  Place keyPlace() const { return origin().keyPlace ? origin().keyPlace : place(); }
  bool isFromEnv() const { return !origin().envName.empty(); }
  /// Whether it, or some part of it, is.
  bool holdsEnv() const;

  /// The one member of an object whose one key starts with `$`; else absent.
  Node operation() const;
  /// An object that is written out and is no operator.
  bool isPlainObject() const { return value_.isObject() && !isFromEnv() && !operation(); }

  Node operator[](std::string_view key) const;
  /// The member, or the item, that a step of a path leads to.
  Node at(std::string_view step) const;
  std::vector<Node> items() const;
  std::vector<Node> members() const;

  std::string_view text(std::string_view fallback = "") const;
  bool flag(bool fallback = false) const;
  std::optional<std::int64_t> integer() const;
  std::optional<double> number() const;

 private:
  Node part(std::size_t position, Value value, std::string_view key) const;

  Value value_;
  const Origin* origin_ = nullptr;
  std::string_view key_;
};

/// A node like `like`, for an object or array of other parts. Each member goes under its own key.
Node composeObject(Arena& arena, const Node& like, std::span<const Node> members);
Node composeArray(Arena& arena, const Node& like, std::span<const Node> items);
/// The same node under another key.
Node underKey(std::string_view key, const Node& node);

/// An operator, such as `$do`, with that argument and at its place.
Node operationOn(Arena& arena, std::string_view name, const Node& argument);

}  // namespace deck
