#pragma once

#include <initializer_list>

#include "core/function_ref.hpp"
#include "operators/compiler/node.hpp"

namespace deck {

/// Config that Deck brings along, made to fit an app. Each string or key that starts with `%` is replaced by
/// the part of that name, and is left out where that is absent. So is an object whose `%when` names a part
/// that is false, or after a `!`, one that is true.
Node fillPattern(Arena& arena, const Node& pattern, FunctionRef<Node(std::string_view)> partNamed);

/// The members of both, at every depth of objects that are written out. Elsewhere `over` wins, unless it is
/// absent.
Node overlaid(Arena& arena, const Node& base, const Node& over);
/// Without what those keys lead to.
Node withoutPart(Arena& arena, const Node& node, std::initializer_list<std::string_view> keys);

}  // namespace deck
