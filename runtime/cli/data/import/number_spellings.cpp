#include <fmt/core.h>

#include <cmath>

#include "core/text/regex.hpp"
#include "core/text/scan.hpp"
#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "runtime/cli/data/import/spellings.hpp"

namespace deck {
namespace {

/// A number without what stands around it.
struct Amount {
  std::string digits;
  std::string currency;
};

/// The digits stay as they are where that is something else than a sign and a currency.
Amount amountOf(const std::string& text) {
  static const Regex currency = *Regex::compile(
      R"(|[A-Z]{0,2}\p{Sc}|USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|INR|BRL|MXN|kr|zł|Kč|Ft|円|元)");
  constexpr std::string_view numeric = "0123456789.,";
  const std::size_t first = text.find_first_of(numeric);
  const std::size_t end = text.find_last_of(numeric) + 1;
  if (first == std::string::npos || (first == 0 && end == text.size())) {
    return {text};
  }
  std::string signs;
  std::string rest;
  for (const char character : text.substr(0, first) + text.substr(end)) {
    (isOneOf(character, "+-()") ? signs : rest) += character;
  }
  const bool isNegative = signs == "-" || (signs == "()" && text.find('(') < first && text.find(')') >= end);
  if ((!isNegative && !signs.empty() && signs != "+") || !currency.matchesAll(trimAscii(rest))) {
    return {text};
  }
  return {(isNegative ? "-" : "") + text.substr(first, end - first), std::string(trimAscii(rest))};
}

/// The number, where `mark` is the decimal mark and any other marks stand between groups of digits.
Value numberWith(std::string text, char mark) {
  static const Regex withPoint = *Regex::compile(
      R"(-?([1-9]\d{0,2}(([, ']|’)\d{3})+|[1-9]\d?(,\d\d)+,\d{3}|\d*)(\.\d*)?([eE][-+]?\d+)?)");
  for (char& character : text) {
    if (mark == ',' && isOneOf(character, ".,")) {
      character = character == '.' ? ',' : '.';
    }
  }
  if (!withPoint.matchesAll(text)) {
    return {};
  }
  std::erase_if(text, [](char character) { return isOneOf(character, ", '’"); });
  return parseNumber(text);
}

Status checkCurrency(std::string_view text, const Amount& amount, Spellings::Column& column) {
  if (amount.currency.empty() && amount.digits.find_first_of("123456789") == std::string::npos) {
    return {};
  }
  if (column.currency.value_or(amount.currency) != amount.currency) {
    return validationError(fmt::format("{} isn't in the currency of the numbers above it, which have {}",
                                       inQuotes(text),
                                       column.currency->empty() ? "no sign" : *column.currency));
  }
  column.currency = amount.currency;
  return {};
}

/// For text such as 1,234, which is one number with a decimal point and another with a decimal comma.
Result<Value> settle(std::string_view text, Value withPoint, Value withComma, bool isInteger,
                     const Spellings& file, const Spellings::Column& column) {
  if (column.decimalMarks.size() == 1) {
    return column.decimalMarks.contains(".") ? withPoint : withComma;
  }
  const bool isPointDecimal = std::abs(withPoint.asDouble()) < std::abs(withComma.asDouble());
  const std::string currency = column.currency.value_or("");
  if (column.decimalMarks.empty() && isPointDecimal && !file.hasSemicolons && currency.empty()) {
    if (isInteger && !withPoint.isInteger()) {
      return notA(text, "a whole number; if the point groups thousands, add --decimal ,");
    }
    return withPoint;
  }
  // A program that pads whole numbers or money with decimals pads them all.
  const bool isUnpadded = column.hasPlainNumber && (isInteger || !currency.empty());
  const bool isOnlyWhole = isInteger && (!withPoint.isInteger() || !withComma.isInteger());
  const bool isEnglishMoney = !isPointDecimal && (currency == "$" || currency == "£");
  if (isUnpadded || isOnlyWhole || isEnglishMoney) {
    return isPointDecimal ? withComma : withPoint;
  }
  return validationError(
      fmt::format("{} could be {} or {}; say which mark is the decimal one with --decimal . or --decimal ,",
                  inQuotes(text), toJson(withPoint), toJson(withComma)));
}

}  // namespace

Result<Value> readNumber(std::string_view text, bool isInteger, Spellings& file, Spellings::Column& column) {
  // From here on, a spreadsheet shows only the first digits of a number.
  constexpr double firstShortened = 1e11;
  const Amount amount = amountOf(inPlainCharacters(text));
  const Value withPoint = file.decimalMark == "," ? Value() : numberWith(amount.digits, '.');
  const Value withComma = file.decimalMark == "." ? Value() : numberWith(amount.digits, ',');
  Value number = withPoint.orElse(withComma);
  if (number.isMissing()) {
    return notA(text, isInteger ? "a whole number" : "a number");
  }
  DECK_CHECK(checkCurrency(text, amount, column));
  if (withPoint.isMissing() || withComma.isMissing()) {
    column.decimalMarks.insert(withComma.isMissing() ? "." : ",");
  } else if (withPoint.asDouble() == withComma.asDouble()) {
    column.hasPlainNumber = true;
  } else if (file.isComplete) {
    DECK_TRY(number, settle(text, withPoint, withComma, isInteger, file, column));
  } else {
    file.hasDoubt = true;
    return number;
  }
  if (isInteger && amount.digits.find_first_of("eE") != std::string::npos &&
      std::abs(number.asDouble()) >= firstShortened) {
    return notA(text, "a whole number written out; a spreadsheet may have rounded it");
  }
  return isInteger && !number.isInteger() ? Result<Value>(notA(text, "a whole number")) : number;
}

}  // namespace deck
