#include "core/text/regex_start.hpp"

#include "core/text/scan.hpp"
#include "core/text/text.hpp"
#include "core/text/utf8.hpp"

namespace deck {
namespace {

constexpr std::size_t mostPrefixes = 32;

bool isRepeated(std::string_view rest) {
  return !rest.empty() && isOneOf(rest.front(), "*?{+");
}

/// Whether a `|` may let the pattern do without its start.
bool mayBranch(std::string_view pattern) {
  if (pattern.find('|') == std::string_view::npos) {
    return false;
  }
  int depth = 0;
  for (std::size_t i = 0; i < pattern.size(); ++i) {
    // In a class or a quotation, a parenthesis is none.
    if (pattern[i] == '[' || pattern.substr(i).starts_with("\\Q") || (pattern[i] == '|' && depth == 0)) {
      return pattern.find('|', i) != std::string_view::npos;
    }
    depth += pattern[i] == '(' ? 1 : 0;
    depth -= pattern[i] == ')' ? 1 : 0;
    i += pattern[i] == '\\' ? 1 : 0;
  }
  return false;
}

/// Takes the characters that stand for themselves, once each.
std::string takeText(std::string_view& pattern) {
  std::string text;
  while (!pattern.empty() && !isOneOf(pattern.front(), "^$.|?*+()[]{}")) {
    std::string_view rest = pattern;
    if (skipPrefix(rest, "\\") && (rest.empty() || isAsciiLetterOrDigit(rest.front()))) {
      break;
    }
    const char32_t character = takeCodePoint(rest);
    if (isRepeated(rest) || character == 0) {
      break;
    }
    appendCodePoint(text, character);
    pattern = rest;
  }
  return text;
}

/// Takes a group of plain alternatives, or else nothing.
std::vector<std::string> takeChoices(std::string_view& pattern) {
  std::string_view rest = pattern;
  if (!skipPrefix(rest, "(?:") && !skipPrefix(rest, "(")) {
    return {};
  }
  std::vector<std::string> choices{takeText(rest)};
  while (skipPrefix(rest, "|")) {
    choices.push_back(takeText(rest));
  }
  if (!skipPrefix(rest, ")") || isRepeated(rest)) {
    return {};
  }
  pattern = rest;
  return choices;
}

/// False, with no change, where there are no endings or it would give more than `most`.
bool extend(std::vector<std::string>& starts, const std::vector<std::string>& endings, std::size_t most) {
  if (endings.empty() || starts.size() * endings.size() > most) {
    return false;
  }
  std::vector<std::string> longer;
  for (const std::string& start : starts) {
    for (const std::string& ending : endings) {
      longer.push_back(start + ending);
    }
  }
  starts = std::move(longer);
  return true;
}

std::vector<std::string> casesOf(char character) {
  const char lower = lowerAscii(character);
  std::vector<std::string> cases{std::string(1, lower)};
  if (isAsciiLetter(lower)) {
    cases.emplace_back(1, static_cast<char>(lower - 'a' + 'A'));
  }
  // The Kelvin sign, and the long s.
  if (lower == 'k' || lower == 's') {
    cases.emplace_back(lower == 'k' ? "\u212A" : "\u017F");
  }
  return cases;
}

}  // namespace

RegexStart startOfRegex(std::string_view pattern) {
  RegexStart start{{""}};
  const auto skipFlags = [&] {
    const bool ignoresCase = skipPrefix(pattern, "(?i)") || skipPrefix(pattern, "(?is)");
    start.ignoresCase = start.ignoresCase || ignoresCase;
  };
  skipFlags();
  if (mayBranch(pattern) || !(skipPrefix(pattern, "^") || skipPrefix(pattern, "\\A"))) {
    return {};
  }
  skipFlags();
  extend(start.prefixes, {takeText(pattern)}, mostPrefixes);
  while (extend(start.prefixes, takeChoices(pattern), mostPrefixes)) {
    extend(start.prefixes, {takeText(pattern)}, mostPrefixes);
  }
  // A sign of repetition can also follow an empty group, and then belongs to what came before that.
  const bool mayRepeat = pattern.starts_with("(?") || pattern.starts_with("\\Q");
  return mayRepeat ? RegexStart() : start;
}

std::vector<std::string> inEveryCase(std::string_view text, std::size_t most) {
  std::vector<std::string> spellings{""};
  for (const char character : text) {
    if (static_cast<unsigned char>(character) >= 0x80 || !extend(spellings, casesOf(character), most)) {
      break;
    }
  }
  return spellings;
}

}  // namespace deck
