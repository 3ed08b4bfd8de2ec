#include "core/text/scan.hpp"
#include "operators/jsonpath/tree.hpp"

namespace deck::jsonpath {

std::optional<Regex> compileIRegexp(std::string_view pattern) {
  std::string translated;
  bool inClass = false;
  for (std::size_t i = 0; i < pattern.size(); ++i) {
    const char character = pattern[i];
    const char next = i + 1 < pattern.size() ? pattern[i + 1] : '\0';
    if (character == '\\') {
      if (!isOneOf(next, "()*+-.?[\\]^{|}nrtpP")) {
        return std::nullopt;
      }
      translated += pattern.substr(i++, 2);
    } else if (!inClass && character == '.') {
      translated += R"([^\n\r])";
    } else if (!inClass && character == '(' && next == '?') {
      return std::nullopt;
    } else {
      inClass = character == '[' || (inClass && character != ']');
      translated += character;
    }
  }
  Result<Regex> compiled = Regex::compile(translated);
  return compiled.ok() ? std::optional(compiled.take()) : std::nullopt;
}

}  // namespace deck::jsonpath
