#pragma once

#include <string_view>

#include "operators/compiler/compiler.hpp"

namespace deck {

/// What the steps lead to from `value`, where `length` also gives an array's size.
Value readPath(Value value, std::span<const Path::Step> steps);

/// A path that starts with a variable, such as `user.tags.0`. The variable has to be visible, and a member
/// that it is known not to have gets a warning.
Expression compileVariablePath(Compiler& compiler, std::string_view text, Place place,
                               bool mayBeAbsent = false);

}  // namespace deck
