#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace deck {

/// The length of the longest start of `text` that is valid UTF-8.
std::size_t validUtf8Length(std::string_view text);

inline bool isValidUtf8(std::string_view text) {
  return validUtf8Length(text) == text.size();
}

/// `text` with U+FFFD for each byte that is not valid UTF-8.
std::string repairUtf8(std::string_view text);

std::size_t countCodePoints(std::string_view text);

/// Removes the first code point of `text`, which must not be empty. A bad byte reads as U+FFFD.
char32_t takeCodePoint(std::string_view& text);
void appendCodePoint(std::string& out, char32_t codePoint);

/// The first `length` code points, and "..." where there were more.
std::string shorten(std::string_view text, std::size_t length);

std::string_view withoutByteOrderMark(std::string_view text);

}  // namespace deck
