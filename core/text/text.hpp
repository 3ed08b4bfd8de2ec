#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace deck {

// Byte-wise helpers, for protocol words and names.

inline char lowerAscii(char character) {
  return character >= 'A' && character <= 'Z' ? static_cast<char>(character - 'A' + 'a') : character;
}

std::string asciiLower(std::string_view text);
bool equalsIgnoringAsciiCase(std::string_view left, std::string_view right);
/// Without leading and trailing spaces, tabs and line breaks.
std::string_view trimAscii(std::string_view text);

/// Removes and gives what comes before the first `separator`, or all of `text` where there is none.
std::string_view takeUntil(std::string_view& text, char separator);
/// Empty text gives one empty part.
std::vector<std::string_view> split(std::string_view text, char separator);

/// The parts, which are strings or views, with `separator` between them.
template <class Parts>
std::string join(const Parts& parts, std::string_view separator) {
  std::string joined;
  std::string_view between;
  for (const auto& part : parts) {
    joined += between;
    joined += part;
    between = separator;
  }
  return joined;
}

/// Decodes `%XX`. A `%` without two hexadecimal digits stays. The result may not be valid UTF-8.
std::string percentDecode(std::string_view text);
/// Encodes all but the characters that RFC 3986 calls unreserved.
std::string percentEncode(std::string_view text);

/// `; did you mean "x"?` for the candidate closest to a misspelt word, or nothing where none is close.
std::string didYouMean(std::string_view word, std::span<const std::string_view> candidates);

/// `unknown KIND "word"`, with a suggestion or else the first few names that are known.
std::string unknownName(std::string_view kind, std::string_view word,
                        std::span<const std::string_view> known);

/// The keys of a map, as candidates.
template <class Map>
std::vector<std::string_view> keysOf(const Map& map) {
  std::vector<std::string_view> keys;
  keys.reserve(map.size());
  for (const auto& entry : map) {
    keys.emplace_back(entry.first);
  }
  return keys;
}

}  // namespace deck
