#pragma once

#include <string_view>
#include <vector>

#include "core/result.hpp"
#include "core/values/value.hpp"

namespace deck::expr {

/// A part of an expression, as it is written.
struct Tree {
  enum class Kind : std::uint8_t {
    literal,
    /// `name`
    variable,
    /// `parts[0][parts[1]]`; also `a.b`, whose second part is the literal `'b'`.
    member,
    list,
    /// Keys and values in turn.
    map,
    /// `name(parts)`; also `a.name(b)`, whose parts are `a` and `b`.
    call,
    /// A sign, `in` or `?`, with its operands. `&&`, `||`, `??` and `+` may have more than two.
    operation,
  };

  Kind kind = Kind::literal;
  std::string_view name;
  Value literal;
  std::vector<Tree> parts;
  // Offsets in the text: of all of it, and of its name or its sign.
  std::size_t begin = 0;
  std::size_t end = 0;
  std::size_t mark = 0;
  std::size_t depth = 1;
};

inline constexpr std::size_t deepestTree = 100;

/// The tree points into the text and the arena. The place of an error is an offset in the text.
Result<Tree> parse(Arena& arena, std::string_view text);

}  // namespace deck::expr
