#include "operators/jsonpath/scanner.hpp"

#include <fmt/core.h>

#include "core/text/scan.hpp"
#include "core/text/utf8.hpp"

namespace deck::jsonpath {
namespace {

bool isBlank(char character) {
  return isOneOf(character, " \t\r\n");
}

bool isNameCharacter(char character) {
  return isAsciiLetterOrDigit(character) || character == '_' || static_cast<unsigned char>(character) >= 0x80;
}

}  // namespace

bool Scanner::sees(std::string_view oneOf) const {
  return !atEnd() && isOneOf(rest_.front(), oneOf);
}

bool Scanner::skip(std::string_view token) {
  return skipPrefix(rest_, token);
}

void Scanner::skipBlanks() {
  takeWhile(rest_, isBlank);
}

bool Scanner::skipAfterBlanks(std::string_view token) {
  Scanner ahead = *this;
  ahead.skipBlanks();
  const bool found = ahead.skip(token);
  rest_ = found ? ahead.rest_ : rest_;
  return found;
}

bool Scanner::reaches(std::string_view oneOf) {
  Scanner ahead = *this;
  ahead.skipBlanks();
  rest_ = ahead.sees(oneOf) ? ahead.rest_ : rest_;
  return sees(oneOf);
}

Error Scanner::mistake(std::string_view problem) const {
  return validationError(fmt::format("bad JSONPath at position {}: {}",
                                     countCodePoints(text_) - countCodePoints(rest_) + 1, problem));
}

std::string_view Scanner::name() {
  return atEnd() || isDigit(rest_.front()) ? "" : takeWhile(rest_, isNameCharacter);
}

Result<std::optional<std::int64_t>> Scanner::integer() {
  constexpr std::int64_t largest = (std::int64_t{1} << 53) - 1;
  if (!sees("-0123456789")) {
    return std::optional<std::int64_t>();
  }
  const bool isNegative = skip("-");
  const std::string_view digits = takeWhile(rest_, isDigit);
  const std::optional<std::int64_t> magnitude = parseDigits(digits);
  if (!magnitude || *magnitude > largest || (digits.front() == '0' && (isNegative || digits.size() > 1))) {
    return mistake("expected an integer below 2^53, without a leading zero");
  }
  return std::optional(isNegative ? -*magnitude : *magnitude);
}

Result<Value> Scanner::number() {
  const std::string_view start = rest_;
  skip("-");
  const std::string_view whole = takeWhile(rest_, isDigit);
  bool isValid = whole.size() == 1 || (!whole.empty() && whole.front() != '0');
  if (skip(".")) {
    isValid = !takeWhile(rest_, isDigit).empty() && isValid;
  }
  if (skipOneOf(rest_, "eE")) {
    skipOneOf(rest_, "+-");
    isValid = !takeWhile(rest_, isDigit).empty() && isValid;
  }
  const Value number = isValid ? parseNumber(start.substr(0, start.size() - rest_.size())) : Value();
  return number.isMissing() ? Result<Value>(mistake("this is no number")) : number;
}

Result<std::string> Scanner::string() {
  constexpr std::string_view letters = "bfnrt/\\";
  constexpr std::string_view meanings = "\b\f\n\r\t/\\";
  const std::string_view quote = rest_.substr(0, 1);
  rest_.remove_prefix(1);
  std::string text;
  while (!skip(quote)) {
    if (atEnd() || static_cast<unsigned char>(rest_.front()) < 0x20) {
      return mistake(atEnd() ? "the string has no closing quote" : "a control character has to be escaped");
    }
    if (const std::optional<char32_t> codePoint = takeUnicodeEscape(rest_)) {
      appendCodePoint(text, *codePoint);
      continue;
    }
    const bool isEscaped = skip("\\");
    if (isEscaped && !sees(letters) && !sees(quote)) {
      return mistake("unknown escape");
    }
    text += isEscaped && sees(letters) ? meanings[letters.find(rest_.front())] : rest_.front();
    rest_.remove_prefix(1);
  }
  return text;
}

}  // namespace deck::jsonpath
