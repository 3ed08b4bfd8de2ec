#include "core/text/ecma_regex.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <string>
#include <utility>

#include "core/text/scan.hpp"
#include "core/text/text.hpp"
#include "core/text/utf8.hpp"

namespace deck {
namespace {

bool isNameCharacter(char character) {
  return isAsciiLetterOrDigit(character) || isOneOf(character, "_$");
}

/// Skips the `?<name>` that may follow an opening parenthesis.
bool skipGroupName(std::string_view& text) {
  std::string_view rest = text;
  const bool found =
      skipPrefix(rest, "?<") && !takeWhile(rest, isNameCharacter).empty() && skipPrefix(rest, ">");
  text = found ? rest : text;
  return found;
}

class SyntaxChecker {
 public:
  explicit SyntaxChecker(std::string_view pattern) : rest_(pattern) {}

  bool check() {
    while (good_ && !rest_.empty()) {
      term();
    }
    return good_ && openGroups_ == 0;
  }

 private:
  void require(bool condition) { good_ = good_ && condition; }

  void term() {
    const bool followsAtom = std::exchange(afterAtom_, false);
    if (skipOneOf(rest_, "*+?") || skipCounts()) {
      require(followsAtom);
      skipPrefix(rest_, "?");
    } else if (skipPrefix(rest_, "(")) {
      ++openGroups_;
      skipGroupKind();
    } else if (!skipOneOf(rest_, "|^$")) {
      atom();
      afterAtom_ = true;
    }
  }

  void atom() {
    if (skipPrefix(rest_, ")")) {
      require(--openGroups_ >= 0);
    } else if (skipPrefix(rest_, "[")) {
      characterClass();
    } else {
      character();
    }
  }

  void skipGroupKind() {
    for (const std::string_view kind : {"?:", "?=", "?!", "?<=", "?<!"}) {
      if (skipPrefix(rest_, kind)) {
        return;
      }
    }
    skipGroupName(rest_);
  }

  /// Skips `{n}`, `{n,}` or `{n,m}`. Any other brace stands for itself.
  bool skipCounts() {
    std::string_view rest = rest_;
    if (!skipPrefix(rest, "{")) {
      return false;
    }
    const std::optional<std::int64_t> least = parseDigits(takeWhile(rest, isDigit));
    const std::optional<std::int64_t> most =
        skipPrefix(rest, ",") ? parseDigits(takeWhile(rest, isDigit)) : least;
    if (!least || !skipPrefix(rest, "}")) {
      return false;
    }
    require(*least <= most.value_or(*least));
    rest_ = rest;
    return true;
  }

  void characterClass() {
    skipPrefix(rest_, "^");
    while (good_ && !skipPrefix(rest_, "]")) {
      const std::optional<char32_t> low = character();
      if (!rest_.starts_with("-]") && skipPrefix(rest_, "-")) {
        const std::optional<char32_t> high = character();
        require(!low || !high || *low <= *high);
      }
    }
  }

  /// Takes a character or an escape, and gives the character where it is a plain one.
  std::optional<char32_t> character() {
    if (const std::optional<char32_t> escaped = takeUnicodeEscape(rest_)) {
      return escaped;
    }
    const bool isEscape = skipPrefix(rest_, "\\");
    if (rest_.empty()) {
      good_ = false;
      return std::nullopt;
    }
    if (!isEscape || !isAsciiLetterOrDigit(rest_.front())) {
      return takeCodePoint(rest_);
    }
    if (skipOneOf(rest_, "pPu")) {
      if (skipPrefix(rest_, "{")) {
        require(rest_.find('}') != std::string_view::npos && !takeUntil(rest_, '}').empty());
      }
    } else if (skipPrefix(rest_, "x")) {
      require(rest_.size() >= 2 && isHexDigit(rest_[0]) && isHexDigit(rest_[1]));
      rest_.remove_prefix(good_ ? 2 : 0);
    } else {
      require(skipOneOf(rest_, "0123456789bBcdDfknrsStvwW"));
    }
    return std::nullopt;
  }

  std::string_view rest_;
  std::int64_t openGroups_ = 0;
  bool afterAtom_ = false;
  bool good_ = true;
};

// Each ends in a range or a class, so that a hyphen after it stays a hyphen.
constexpr std::string_view spaces = R"(\v\x{2028}\x{2029}\x{FEFF}\p{Zs}\s)";
constexpr std::string_view nonSpaces =
    R"(\x00-\x08\x0E-\x1F\x21-\x9F\xA1-\x{167F}\x{1681}-\x{1FFF}\x{200B}-\x{2027}\x{202A}-\x{202E})"
    R"(\x{2030}-\x{205E}\x{2060}-\x{2FFF}\x{3001}-\x{FEFE}\x{FF00}-\x{10FFFF})";

/// RE2's name for what stands in `\p{...}`.
std::string_view propertyName(std::string_view written) {
  static constexpr auto shortNames = std::to_array<std::pair<std::string_view, std::string_view>>({
      {"Letter", "L"},
      {"Lowercase_Letter", "Ll"},
      {"Uppercase_Letter", "Lu"},
      {"Mark", "M"},
      {"Number", "N"},
      {"Decimal_Number", "Nd"},
      {"digit", "Nd"},
      {"Punctuation", "P"},
      {"Symbol", "S"},
      {"Separator", "Z"},
      {"Control", "Cc"},
  });
  for (const std::string_view prefix : {"Script=", "sc=", "General_Category=", "gc="}) {
    skipPrefix(written, prefix);
  }
  const auto* found =
      std::ranges::find_if(shortNames, [&](const auto& names) { return names.first == written; });
  return found == shortNames.end() ? written : found->second;
}

class Translator {
 public:
  explicit Translator(std::string_view pattern)
      : rest_(pattern), hasFlags_(!isEcmaRegex(pattern) && pattern.starts_with("(?")) {}

  std::string translate() {
    while (!rest_.empty()) {
      if (rest_.starts_with('\\')) {
        escape();
      } else if (inClass_) {
        classMember();
      } else {
        term();
      }
    }
    return std::move(out_);
  }

 private:
  void copy(std::size_t bytes) {
    out_ += rest_.substr(0, bytes);
    rest_.remove_prefix(std::min(bytes, rest_.size()));
  }

  void term() {
    if (skipPrefix(rest_, "[^]")) {
      out_ += R"([\s\S])";
    } else if (skipPrefix(rest_, "[]")) {
      out_ += R"([^\s\S])";
    } else if (!hasFlags_ && skipPrefix(rest_, ".")) {
      out_ += R"([^\n\r\x{2028}\x{2029}])";
    } else if (skipPrefix(rest_, "(")) {
      out_ += '(';
      skipGroupName(rest_);
    } else {
      inClass_ = rest_.starts_with('[');
      copy(1);
    }
  }

  void classMember() {
    if (const std::size_t end = rest_.starts_with("[:") ? rest_.find(":]") : 0;
        end != 0 && end != std::string_view::npos) {
      copy(end + 2);
    } else {
      inClass_ = !rest_.starts_with(']');
      copy(1);
    }
  }

  void escape() {
    if (const std::optional<char32_t> codePoint = takeUnicodeEscape(rest_)) {
      addCodePoint(*codePoint);
    } else if (skipPrefix(rest_, "\\u{")) {
      out_ += "\\x{";
    } else if (rest_.size() >= 3 && rest_.starts_with("\\c") && isAsciiLetter(rest_[2])) {
      addCodePoint(static_cast<char32_t>(rest_[2] % 32));
      rest_.remove_prefix(3);
    } else if (inClass_ && skipPrefix(rest_, "\\b")) {
      addCodePoint('\b');
    } else if (skipPrefix(rest_, "\\s")) {
      addSet(spaces);
    } else if (skipPrefix(rest_, "\\S")) {
      addSet(nonSpaces);
    } else if (rest_.starts_with("\\p{") || rest_.starts_with("\\P{")) {
      copy(3);
      const std::string_view name = rest_.substr(0, rest_.find('}'));
      out_ += propertyName(name);
      rest_.remove_prefix(name.size());
    } else {
      copy(2);
    }
  }

  void addCodePoint(char32_t codePoint) {
    out_ += fmt::format("\\x{{{:X}}}", static_cast<std::uint32_t>(codePoint));
  }

  void addSet(std::string_view members) {
    out_ += inClass_ ? std::string(members) : fmt::format("[{}]", members);
  }

  std::string_view rest_;
  /// RE2's flags, such as `(?s)`, decide what a dot matches.
  bool hasFlags_;
  bool inClass_ = false;
  std::string out_;
};

}  // namespace

bool isEcmaRegex(std::string_view pattern) {
  return SyntaxChecker(pattern).check();
}

Result<Regex> compileEcmaRegex(std::string_view pattern) {
  Result<Regex> translated = Regex::compile(Translator(pattern).translate());
  if (translated.ok() || isEcmaRegex(pattern)) {
    return translated;
  }
  // The complaint should quote what was written.
  return Regex::compile(pattern);
}

}  // namespace deck
