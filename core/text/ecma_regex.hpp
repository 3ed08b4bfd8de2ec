#pragma once

#include <string_view>

#include "core/text/regex.hpp"

namespace deck {

// Regular expressions as JavaScript (ECMA-262) writes them, which is what JSON Schema holds.

/// Whether the pattern is well formed, even if RE2 could not run it. Nothing is compiled.
bool isEcmaRegex(std::string_view pattern);

/// Compiles the pattern with JavaScript's meaning of `.`, `\s`, `\uXXXX` and their kin. RE2's own
/// syntax is kept, and look-arounds and back-references are errors.
Result<Regex> compileEcmaRegex(std::string_view pattern);

}  // namespace deck
