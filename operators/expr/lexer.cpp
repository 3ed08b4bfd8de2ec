#include "operators/expr/lexer.hpp"

#include <fmt/core.h>

#include <charconv>

#include "core/text/scan.hpp"
#include "core/text/text.hpp"
#include "core/text/utf8.hpp"
#include "core/values/json.hpp"
#include "core/values/number.hpp"

namespace deck::expr {
namespace {

using Kind = Token::Kind;

/// The longer first.
constexpr std::string_view signs[] = {"==", "!=", "<=", ">=", "&&", "||", "??", "<", ">", "!", "+", "-", "*",
                                      "/",  "%",  "?",  ":",  ".",  ",",  "(",  ")", "[", "]", "{", "}"};

bool isNameCharacter(char character) {
  return isAsciiLetterOrDigit(character) || character == '_';
}

class Lexer {
 public:
  Lexer(Arena& arena, std::string_view text) : arena_(arena), text_(text), rest_(text) {}

  Result<Token> next() {
    skipBlanks();
    Token token{.begin = offset()};
    if (!rest_.empty()) {
      DECK_CHECK(read(token));
    }
    token.end = offset();
    if (token.kind != Kind::quotedName) {
      token.text = text_.substr(token.begin, token.end - token.begin);
    }
    return token;
  }

 private:
  std::size_t offset() const { return text_.size() - rest_.size(); }
  char peek(std::size_t ahead) const { return ahead < rest_.size() ? rest_[ahead] : ' '; }

  void skipBlanks() {
    while (skipOneOf(rest_, " \t\r\n\f") || rest_.starts_with("//")) {
      if (rest_.starts_with("//")) {
        takeUntil(rest_, '\n');
      }
    }
  }

  Status read(Token& token) {
    const bool isRaw = isOneOf(peek(0), "rR") && isOneOf(peek(1), "'\"");
    token.kind = Kind::literal;
    if (isRaw || isOneOf(peek(0), "'\"")) {
      rest_.remove_prefix(isRaw ? 1 : 0);
      DECK_TRY(token.value, string(isRaw));
    } else if (isDigit(peek(0)) || (peek(0) == '.' && isDigit(peek(1)))) {
      DECK_TRY(token.value, number());
    } else if (isOneOf(peek(0), "bB") && isOneOf(peek(1), "'\"")) {
      return mistakeAt(offset(), "JSON has no bytes; write a string");
    } else if (isNameCharacter(peek(0))) {
      token.kind = Kind::name;
      takeWhile(rest_, isNameCharacter);
    } else if (skipPrefix(rest_, "`")) {
      if (rest_.find('`') == std::string_view::npos) {
        return mistakeAt(token.begin, "this name has no closing backtick");
      }
      token.kind = Kind::quotedName;
      token.text = takeUntil(rest_, '`');
    } else {
      token.kind = Kind::sign;
      return sign();
    }
    return {};
  }

  Status sign() {
    for (const std::string_view known : signs) {
      if (skipPrefix(rest_, known)) {
        return {};
      }
    }
    std::string_view after = rest_;
    takeCodePoint(after);
    const std::string_view character = rest_.substr(0, rest_.size() - after.size());
    std::string hint;
    if (rest_.starts_with("=>")) {
      hint = "; a macro takes a name and an expression, as in list.map(x, x.id)";
    } else if (isOneOf(peek(0), "=&|")) {
      hint = fmt::format("; did you mean {0}{0}?", character);
    } else if (character == "$") {
      hint = "; an operator is called without its $";
    } else if (character == "‘" || character == "’" || character == "“" || character == "”") {
      hint = "; quotes are straight";
    }
    return mistakeAt(offset(), fmt::format("unexpected {}{}", inQuotes(character), hint));
  }

  Result<Value> number() {
    const std::size_t begin = offset();
    Value value;
    if (peek(0) == '0' && isOneOf(peek(1), "xX") && isHexDigit(peek(2))) {
      rest_.remove_prefix(2);
      const std::string_view digits = takeWhile(rest_, isHexDigit);
      if (std::uint64_t read = 0; std::from_chars(digits.begin(), digits.end(), read, 16).ec == std::errc()) {
        value = parseNumber(std::to_string(read));
      }
    } else {
      skipDecimal();
      value = parseNumber(text_.substr(begin, offset() - begin));
    }
    skipOneOf(rest_, "uU");
    if (isNameCharacter(peek(0))) {
      return mistakeAt(begin, "this number runs into a name; text needs quotes, as in '30m'");
    }
    return value.isMissing() ? Result<Value>(mistakeAt(begin, "this number is too large")) : value;
  }

  void skipDecimal() {
    takeWhile(rest_, isDigit);
    if (peek(0) == '.' && isDigit(peek(1))) {
      rest_.remove_prefix(1);
      takeWhile(rest_, isDigit);
    }
    const std::size_t mark = isOneOf(peek(1), "+-") ? 2 : 1;
    if (isOneOf(peek(0), "eE") && isDigit(peek(mark))) {
      rest_.remove_prefix(mark);
      takeWhile(rest_, isDigit);
    }
  }

  Result<Value> string(bool isRaw) {
    const std::size_t begin = offset();
    const bool isTriple = peek(1) == peek(0) && peek(2) == peek(0);
    const std::string_view quote = rest_.substr(0, isTriple ? 3 : 1);
    rest_.remove_prefix(quote.size());
    std::string content;
    while (!skipPrefix(rest_, quote)) {
      if (rest_.empty() || (!isTriple && isOneOf(peek(0), "\r\n"))) {
        return mistakeAt(begin, "this string has no closing quote");
      }
      if (peek(0) == '\\' && !isRaw) {
        DECK_TRY(const char32_t escaped, escape());
        appendCodePoint(content, escaped);
      } else {
        appendCodePoint(content, takeCodePoint(rest_));
      }
    }
    return Value::string(arena_, content);
  }

  Result<char32_t> escape() {
    constexpr std::string_view letters = "abfnrtv\\?\"'`";
    constexpr std::string_view meanings = "\a\b\f\n\r\t\v\\?\"'`";
    const std::size_t begin = offset();
    const char kind = peek(1);
    if (const std::size_t letter = letters.find(kind); letter != std::string_view::npos) {
      rest_.remove_prefix(2);
      return static_cast<char32_t>(meanings[letter]);
    }
    const bool isOctal = isOneOf(kind, "0123");
    const std::size_t length = isOctal ? 3 : isOneOf(kind, "xX") ? 2 : kind == 'u' ? 4 : kind == 'U' ? 8 : 0;
    rest_.remove_prefix(isOctal || length == 0 ? 1 : 2);
    const std::string_view digits = rest_.substr(0, length);
    std::uint32_t code = 0;
    if (length == 0 || digits.size() < length ||
        std::from_chars(digits.begin(), digits.end(), code, isOctal ? 8 : 16).ptr != digits.end()) {
      return mistakeAt(begin, R"(unknown escape; for a pattern, write a raw string, as in r'\\d+')");
    }
    if (code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF)) {
      return mistakeAt(begin, "this escape names no character");
    }
    rest_.remove_prefix(length);
    return static_cast<char32_t>(code);
  }

  Arena& arena_;
  std::string_view text_;
  std::string_view rest_;
};

}  // namespace

Error mistakeAt(std::size_t offset, std::string message) {
  return {.message = std::move(message), .place = {nullptr, offset}};
}

Result<std::vector<Token>> tokenize(Arena& arena, std::string_view text) {
  Lexer lexer(arena, text);
  std::vector<Token> tokens;
  while (tokens.empty() || tokens.back().kind != Kind::end) {
    DECK_TRY(const Token token, lexer.next());
    tokens.push_back(token);
  }
  return tokens;
}

}  // namespace deck::expr
