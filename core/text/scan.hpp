#pragma once

#include <algorithm>
#include <optional>
#include <string_view>

#include "core/values/number.hpp"

namespace deck {

// For reading text from left to right. What is skipped or taken is removed from the view's front.

inline bool isAsciiLetter(char character) {
  return (character >= 'a' && character <= 'z') || (character >= 'A' && character <= 'Z');
}

inline bool isAsciiLetterOrDigit(char character) {
  return isAsciiLetter(character) || isDigit(character);
}

inline bool isHexDigit(char character) {
  return isDigit(character) || (character >= 'a' && character <= 'f') ||
         (character >= 'A' && character <= 'F');
}

inline bool isOneOf(char character, std::string_view characters) {
  return characters.find(character) != std::string_view::npos;
}

inline bool skipPrefix(std::string_view& text, std::string_view prefix) {
  const bool found = text.starts_with(prefix);
  text.remove_prefix(found ? prefix.size() : 0);
  return found;
}

/// Skips one character, if it is among `characters`.
inline bool skipOneOf(std::string_view& text, std::string_view characters) {
  const bool found = !text.empty() && isOneOf(text.front(), characters);
  text.remove_prefix(found ? 1 : 0);
  return found;
}

inline std::string_view takeWhile(std::string_view& text, bool (*fits)(char)) {
  const std::string_view taken(text.begin(), std::find_if_not(text.begin(), text.end(), fits));
  text.remove_prefix(taken.size());
  return taken;
}

/// Takes a `\uXXXX`, or the two that make a surrogate pair. Takes nothing where it is malformed or
/// half of a pair.
std::optional<char32_t> takeUnicodeEscape(std::string_view& text);

}  // namespace deck
