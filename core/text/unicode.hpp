#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace deck {

// All of these take valid UTF-8 and ignore the locale.

std::string toLower(std::string_view text);
std::string toUpper(std::string_view text);
/// A form in which texts that differ only in case are equal.
std::string foldCase(std::string_view text);

bool isWhiteSpace(char32_t codePoint);
std::string_view trim(std::string_view text);

/// A text that is the same for those that differ only in case. Its order is that of the letters without their
/// accents, and then of the accents.
std::string collationKey(std::string_view text);
/// What the collation key of every text that starts so starts with.
std::string collationPrefix(std::string_view text);

/// The runs of letters and digits, in any script, with case folded and accents dropped. A run ends where it
/// passes into or out of a script that is written without spaces.
std::vector<std::string> foldedWords(std::string_view text);
/// The same words with their accents.
std::vector<std::string> accentedWords(std::string_view text);
/// Chinese, Japanese, Thai and their like.
bool isWrittenWithoutSpaces(char32_t codePoint);

/// Of the tables behind all of these.
std::string_view unicodeVersion();

}  // namespace deck
