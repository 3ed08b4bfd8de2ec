#include "runtime/cli/data/import/spellings.hpp"

#include <fmt/core.h>

#include "core/text/scan.hpp"
#include "core/text/unicode.hpp"
#include "core/text/utf8.hpp"
#include "core/values/json.hpp"

namespace deck {

std::string inPlainCharacters(std::string_view text) {
  std::string plain;
  while (!text.empty()) {
    const char32_t character = takeCodePoint(text);
    if (character >= U'！' && character <= U'～') {
      appendCodePoint(plain, character - U'！' + U'!');
    } else if (character == U'\u2212') {
      plain += '-';
    } else {
      appendCodePoint(plain, isWhiteSpace(character) ? U' ' : character);
    }
  }
  return plain;
}

Error notA(std::string_view text, std::string_view what) {
  return validationError(fmt::format("{} is not {}", inQuotes(text), what));
}

std::string essenceOf(std::string_view name) {
  std::string essence = foldCase(inPlainCharacters(name));
  std::erase_if(essence, [](char character) { return isOneOf(character, " _-"); });
  return essence;
}

}  // namespace deck
