#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace deck {

/// How every text that a pattern is found in starts.
struct RegexStart {
  /// With one of these. None where the pattern doesn't tell.
  std::vector<std::string> prefixes;
  bool ignoresCase = false;
};

/// Reads what stands after the `^` of a valid RE2 pattern: plain text, and groups such as `(a|b)`.
RegexStart startOfRegex(std::string_view pattern);

/// The spellings of a start of the text, in every case: `most` of them at most, and so perhaps only "".
std::vector<std::string> inEveryCase(std::string_view text, std::size_t most);

}  // namespace deck
