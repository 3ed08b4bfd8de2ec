#pragma once

#include <span>
#include <string>

#include "operators/compiler/compiler.hpp"

namespace deck {

// Literals that were probably meant to be code.

/// Warns of a `{{name}}` that nothing fills in.
void checkPlainText(Compiler& compiler, const Node& text);
/// Warns of an object that is an operator but for its `$`, and says whether it is one.
bool checkPlainObject(Compiler& compiler, const Node& object);

/// `; did you mean "$x"?` where it is an object whose every key is one of the names but for its `$`.
std::string dollarHint(const Shape& shape, std::span<const std::string_view> names);
/// The warning for a string such as `"params.id"` that is compared or stored, or nothing.
std::string forgottenGet(const Compiler& compiler, const Shape& shape);

/// Warns of a condition that has the same outcome whatever happens.
void warnOfConstantCondition(Compiler& compiler, const Node& condition, bool holds);
/// Warns where the value may be an object that is spelt as a response. `fate` says what becomes of it.
void warnOfUnsentResponse(Compiler& compiler, const Shape& value, std::string_view fate,
                          const Need* use = nullptr);

}  // namespace deck
