#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace deck {

// Byte-wise helpers, for protocol words and names.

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

}  // namespace deck
