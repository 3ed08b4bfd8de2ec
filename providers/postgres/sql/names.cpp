#include "providers/postgres/sql/names.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>

#include "core/text/scan.hpp"
#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "core/values/number.hpp"

namespace deck::postgres {
namespace {

/// Names have 63 bytes at most.
constexpr std::size_t longestPlainName = 40;
constexpr std::size_t digitsOfLength = 3;

/// FNV-1a.
std::uint64_t hashOf(std::string_view text) {
  std::uint64_t hash = 0xCBF29CE484222325;
  for (const char character : text) {
    hash = (hash ^ static_cast<unsigned char>(character)) * 0x100000001B3;
  }
  return hash;
}

std::string plainStartOf(std::string_view name) {
  std::string plain(name.substr(0, longestPlainName));
  std::ranges::replace_if(plain, std::not_fn(isAsciiLetterOrDigit), '_');
  return plain;
}

/// As PostgreSQL prints it: with no exponent.
std::string plainDecimal(Value number) {
  const std::string written = toJson(number);
  std::string_view exponentText = written;
  std::string_view mantissa = takeUntil(exponentText, 'e');
  if (exponentText.empty()) {
    return std::string(mantissa);
  }
  const std::string sign = skipPrefix(mantissa, "-") ? "-" : "";
  std::string digits(mantissa);
  std::erase(digits, '.');
  const std::int64_t exponent = parseNumber(exponentText).asInteger();
  if (exponent < 0) {
    return sign + "0." + std::string(static_cast<std::size_t>(-exponent - 1), '0') + digits;
  }
  digits.resize(static_cast<std::size_t>(exponent + 1), '0');
  return sign + digits;
}

/// Turns the order of numbers round.
std::string complement(std::string_view text) {
  std::string turned(text);
  for (char& character : turned) {
    character = isDigit(character) ? static_cast<char>('9' - character + '0') : character;
  }
  return turned;
}

/// It relies on standard_conforming_strings, which every connection sets.
std::string literal(std::string_view text) {
  return "'" + join(split(text, '\''), "''") + "'";
}

}  // namespace

std::string tableName(std::string_view collection) {
  const std::string plain = plainStartOf(collection);
  return plain == collection ? "\"c_" + plain + '"'
                             : fmt::format("\"c_{}-{:016x}\"", plain, hashOf(collection));
}

std::string indexName(std::string_view collection, std::string_view signature) {
  return fmt::format("\"i_{}-{:016x}\"", plainStartOf(collection),
                     hashOf(fmt::format("{}\n{}", collection, signature)));
}

std::string columnName(std::string_view signature) {
  return fmt::format("\"f_{}-{:016x}\"", plainStartOf(signature), hashOf(signature));
}

std::string sortForm(Value value) {
  if (value.isString()) {
    return "d" + std::string(value.asString());
  }
  if (value.isNumber()) {
    const std::string decimal = plainDecimal(value);
    const std::string ordered = fmt::format("{:03}{}", std::min(decimal.find('.'), decimal.size()), decimal);
    return decimal.starts_with('-') ? "b" + complement(ordered) + "~" : "c" + ordered;
  }
  if (value.isBoolean()) {
    return value.asBoolean() ? "h" : "g";
  }
  if (value.isNothing()) {
    return "a";
  }
  return value.isObject() ? "e" : "f";
}

std::string itemForm(Value item) {
  const std::string form = sortForm(item);
  return form.size() < indexedLength && form.find('\0') == std::string::npos
             ? form
             : fmt::format("~{:016x}", hashOf(form));
}

std::string exactForm(Value value) {
  std::string form = sortForm(value);
  for (const Value item : value.items()) {
    form += exactForm(item);
  }
  std::vector<Member> members(value.members().begin(), value.members().end());
  std::ranges::sort(members, {}, &Member::key);
  for (const auto& [key, member] : members) {
    form += exactForm(Value::string(key)) + exactForm(member);
  }
  return fmt::format("{}:{}", form.size(), form);
}

Value valueOfForm(Arena& arena, std::string_view form) {
  switch (form.front()) {
    case 'a':
      return Value::null();
    case 'b':
      form.remove_suffix(1);
      return parseNumber(complement(form.substr(1 + digitsOfLength)));
    case 'c':
      return parseNumber(form.substr(1 + digitsOfLength));
    case 'd':
      return Value::string(arena, form.substr(1));
    default:
      return form.front() >= 'g' ? Value::boolean(form.front() == 'h') : Value();
  }
}

std::string jsonAt(std::string_view root, const Path& path) {
  std::string json = "(" + std::string(root);
  for (const Path::Step& step : path.steps()) {
    if (step.key.find('\0') != std::string::npos) {
      return "NULL::jsonb";
    }
    // Only #> takes digits for an index or a key, whichever the document has there.
    json += step.index ? " #> '{" + step.key + "}'" : " -> " + literal(step.key);
  }
  return json + ")";
}

std::string formOf(std::string_view json) {
  return fmt::format(R"((deck_form({}) COLLATE "C"))", json);
}

std::string prefixOf(std::string_view form) {
  return fmt::format("left({}, {})", form, indexedLength);
}

}  // namespace deck::postgres
