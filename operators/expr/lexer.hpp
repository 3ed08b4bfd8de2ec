#pragma once

#include <string_view>
#include <vector>

#include "core/result.hpp"
#include "core/values/value.hpp"

namespace deck::expr {

struct Token {
  enum class Kind : std::uint8_t { end, literal, name, quotedName, sign };

  Kind kind = Kind::end;
  /// As it is written, but a quoted name without its backticks.
  std::string_view text;
  std::size_t begin = 0;
  std::size_t end = 0;
  /// Of a number or a string.
  Value value;
};

/// An error whose place is an offset in the text of the expression.
Error mistakeAt(std::size_t offset, std::string message);

/// The tokens of the Common Expression Language, and `??`. The last is the end. They point into the text and
/// the arena.
Result<std::vector<Token>> tokenize(Arena& arena, std::string_view text);

}  // namespace deck::expr
