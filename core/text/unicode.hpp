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

/// The runs of letters and digits, in any script, with case folded and accents dropped.
std::vector<std::string> foldedWords(std::string_view text);

}  // namespace deck
