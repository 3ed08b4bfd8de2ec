#pragma once

#include <span>
#include <string>

#include "core/values/path.hpp"
#include "operators/compiler/compiler.hpp"

namespace deck {

/// One place where a config names a member.
struct Naming {
  enum class Purpose : std::uint8_t {
    value,
    /// The config allows for its absence, so only a near miss is a mistake.
    optionalValue,
    /// The same, where its value isn't read at all.
    removal,
    /// A database's path, which knows no `length`.
    field,
    /// A step of a JSONPath.
    selector,
  };

  Place place;
  Purpose purpose = Purpose::value;
  Concern::Tolerance tolerance = Concern::Tolerance::whereConditional;
};

/// What a step leads to, with a warning where that can't be there. `ownerName` is for messages.
Shape checkedMember(Compiler& compiler, const Shape& owner, std::string_view ownerName, std::string_view name,
                    const Naming& naming);
/// The same for each step in turn.
Shape checkedPath(Compiler& compiler, Shape root, std::string rootName, std::span<const Path::Step> steps,
                  const Naming& naming);
/// The same for a dotted path into a document or a row.
Shape checkedField(Compiler& compiler, const Shape& row, std::string_view path, Place place);
/// The same for a path that is written as a string. One from the environment is not looked into.
Shape checkedField(Compiler& compiler, const Shape& row, const Node& path);
/// The same for the keys of each value that a sort may have.
void checkSortKeys(Compiler& compiler, const Shape& row, const Node& sort, const Shape& sortShape);

/// Why the object can't have the member, or nothing. It has to be asked once the whole config is compiled.
std::string whyNoMember(const ObjectShape& object, std::string_view ownerName, std::string_view name,
                        bool isOptional);

/// The known name that `name` is most likely a slip for, or nothing. It is stricter than didYouMean(),
/// because it alone decides that there is a mistake.
std::string_view nearMiss(std::string_view name, std::span<const std::string_view> known);

/// What a message calls an expression: its path, its literal or its operator.
std::string expressionName(const Node& expression);

}  // namespace deck
