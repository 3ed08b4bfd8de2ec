#pragma once

#include <cstddef>
#include <span>
#include <variant>

#include "core/values/path.hpp"
#include "operators/compiler/context.hpp"

namespace deck {

/// A slot of the frame, or a built-in.
using Variable = std::variant<std::size_t, Builtin>;

/// One place where a config reads a variable.
struct VariableRead {
  Variable variable;
  /// Nothing is read but what this leads to. It lasts as long as the program.
  std::span<const Path::Step> path;
};

/// Whether some of them may see a cookie, also through the headers.
bool readsCookies(std::span<const VariableRead> reads);

std::vector<VariableRead> readsOfBuiltins(std::span<const VariableRead> reads);

/// Gives `target` copies, in its arena, of just those parts of the variables of `source` that the reads see.
void copyWhatIsRead(std::span<const VariableRead> reads, Context& source, Context& target);

}  // namespace deck
