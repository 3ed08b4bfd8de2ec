#include "runtime/cli/data/cells.hpp"

#include <fmt/core.h>

#include "core/json.hpp"
#include "core/number.hpp"
#include "core/regex.hpp"
#include "core/scan.hpp"
#include "core/text.hpp"
#include "core/time.hpp"
#include "core/unicode.hpp"

namespace deck {
namespace {

Error notA(std::string_view cell, std::string_view what) {
  return validationError(fmt::format("{} is not {}", inQuotes(cell), what));
}

std::string replaced(std::string text, std::string_view part, std::string_view replacement) {
  for (std::size_t at = text.find(part); at != std::string::npos;
       at = text.find(part, at + replacement.size())) {
    text.replace(at, part.size(), replacement);
  }
  return text;
}

/// The number, where `mark` is the decimal mark and any other marks stand between groups of three digits.
Value numberWith(const std::string& text, char mark) {
  static const Regex withPoint =
      *Regex::compile(R"(^[-+]?([1-9]\d{0,2}([, ]\d{3})+|\d*)(\.\d*)?([eE][-+]?\d+)?$)");
  std::string swapped = text;
  for (char& character : swapped) {
    if (mark == ',' && isOneOf(character, ".,")) {
      character = character == '.' ? ',' : '.';
    }
  }
  if (!withPoint.isFoundIn(swapped)) {
    return {};
  }
  std::erase_if(swapped, [](char character) { return character == ',' || character == ' '; });
  return parseNumber(swapped);
}

Result<Value> readNumber(std::string_view cell, bool isInteger, const CellOptions& options, char separator) {
  std::string text = replaced(std::string(cell), "\u2212", "-");
  for (const std::string_view gap : {"\u00A0", "\u202F", "\u2009", "'", "\u2019"}) {
    text = replaced(std::move(text), gap, " ");
  }
  if (isInteger && text.find_first_of("eE") != std::string::npos) {
    return notA(cell, "a whole number written out; a spreadsheet may have rounded it");
  }
  const auto reading = [&](char mark) {
    const Value number =
        options.decimalMark.empty() || options.decimalMark.front() == mark ? numberWith(text, mark) : Value();
    return isInteger && !number.isInteger() ? Value() : number;
  };
  const Value withPoint = reading('.');
  const Value withComma = reading(',');
  if (withPoint.isMissing() && withComma.isMissing()) {
    return notA(cell, isInteger ? "a whole number" : "a number");
  }
  // Semicolons are the sign of a country where a point may group thousands.
  const bool isPlain = text.find(',') == std::string::npos && separator != ';';
  if (withPoint.isNumber() && withComma.isNumber() && withPoint.asDouble() != withComma.asDouble() &&
      !isPlain) {
    return validationError(
        fmt::format("{} could be {} or {}; say which mark is the decimal one with --decimal . or --decimal ,",
                    inQuotes(cell), toJson(withPoint), toJson(withComma)));
  }
  if (isInteger && withPoint.isMissing() && isPlain && options.decimalMark.empty()) {
    return notA(cell, "a whole number; if the point groups thousands, add --decimal ,");
  }
  return withPoint.orElse(withComma);
}

Result<Value> readBoolean(std::string_view cell) {
  const std::string word = " " + foldCase(cell) + " ";
  const auto isIn = [&](std::string_view words) {
    return cell.find(' ') == std::string_view::npos && words.find(word) != std::string_view::npos;
  };
  const bool isTrue = isIn(" true t yes y 1 on wahr vrai verdadero ");
  if (!isTrue && !isIn(" false f no n 0 off falsch faux falso ")) {
    return notA(cell, "true or false");
  }
  return Value::boolean(isTrue);
}

/// `T` and the time in RFC 3339's form, from such as ` 9:05 PM`. What is something else stays as it is.
std::string inTwentyFourHours(std::string_view time) {
  std::string_view rest = trimAscii(time);
  skipOneOf(rest, "T,");
  rest = trimAscii(rest);
  std::optional<std::int64_t> hour = parseDigits(takeWhile(rest, isDigit));
  if (!hour) {
    return std::string(time);
  }
  const std::string lower = asciiLower(rest);
  if ((lower.ends_with("am") || lower.ends_with("pm")) && *hour <= 12) {
    hour = *hour % 12 + (lower.ends_with("pm") ? 12 : 0);
    rest = trimAscii(rest.substr(0, rest.size() - 2));
  }
  return fmt::format("T{:02}{}", *hour, replaced(std::string(rest), " UTC", "Z"));
}

Result<Value> readDatetime(Arena& arena, std::string_view cell, const CellOptions& options) {
  const std::string spaced = replaced(std::string(cell), "\u202F", " ");
  std::string_view rest = spaced;
  std::array<std::string_view, 3> parts;
  for (std::string_view& part : parts) {
    part = &part == parts.data() || skipOneOf(rest, "-/.") ? takeWhile(rest, isDigit) : "";
  }
  const auto instantOf = [&](std::string_view year, std::string_view month, std::string_view day) {
    return parseInstant(fmt::format("{}-{:0>2}-{:0>2}{}", year, month, day, inTwentyFourHours(rest)));
  };
  std::optional<Instant> instant = instantOf(parts[0], parts[1], parts[2]);
  if (parts[2].size() == 4) {
    const bool isDotted = spaced.size() > parts[0].size() && spaced[parts[0].size()] == '.';
    const auto dayFirst = options.dateOrder == "mdy" ? std::nullopt : instantOf(parts[2], parts[1], parts[0]);
    const auto monthFirst = options.dateOrder == "dmy" || (isDotted && dayFirst)
                                ? std::nullopt
                                : instantOf(parts[2], parts[0], parts[1]);
    if (dayFirst && monthFirst && dayFirst != monthFirst) {
      return validationError(fmt::format(
          "{} could have the day or the month first; add --dates dmy or --dates mdy", inQuotes(cell)));
    }
    instant = dayFirst ? dayFirst : monthFirst;
  }
  if (!instant) {
    return notA(cell,
                "a date; write it in numbers and with the whole year, as in 2025-01-17 or 2025-01-17 12:00");
  }
  return Value::string(arena, formatInstant(*instant));
}

}  // namespace

Result<Value> readTypedCell(Arena& arena, std::string_view cell, FieldType type, const CellOptions& options,
                            char separator) {
  if (type == FieldType::string) {
    return Value::string(cell);
  }
  const std::string_view text = trim(cell);
  if (text.empty() || equalsIgnoringAsciiCase(text, "null") || text == "\\N") {
    return Value();
  }
  if (type == FieldType::number || type == FieldType::integer) {
    return readNumber(text, type == FieldType::integer, options, separator);
  }
  if (type == FieldType::boolean || type == FieldType::datetime) {
    return type == FieldType::boolean ? readBoolean(text) : readDatetime(arena, text, options);
  }
  JsonMistake ignored;
  const Value parsed = parseJson(arena, text, Value::maxDepth, ignored);
  if (parsed.isMissing() && type != FieldType::json) {
    return notA(cell, type == FieldType::array ? R"(a JSON array, such as ["a", "b"])" : "a JSON object");
  }
  return parsed.orElse(Value::string(cell));
}

}  // namespace deck
