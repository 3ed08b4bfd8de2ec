#include "core/values/number.hpp"

#include <fmt/core.h>

#include <array>
#include <charconv>
#include <cmath>
#include <cstdlib>

namespace deck {

Value parseNumber(std::string_view text) {
  const bool hasSign = text.starts_with('-') || text.starts_with('+');
  const std::string_view magnitude = text.substr(hasSign ? 1 : 0);
  if (magnitude.empty() || (!isDigit(magnitude.front()) && magnitude.front() != '.')) {
    return {};
  }
  const char* begin = text.starts_with('+') ? magnitude.data() : text.data();
  const char* end = text.data() + text.size();

  std::int64_t integer = 0;
  if (const auto read = std::from_chars(begin, end, integer); read.ec == std::errc() && read.ptr == end) {
    return Value::integer(integer);
  }
  double real = 0;
  const auto read = std::from_chars(begin, end, real);
  if (read.ptr != end) {
    return {};
  }
  if (read.ec == std::errc::result_out_of_range) {
    // Unlike from_chars, strtod tells an underflow from an overflow.
    real = std::strtod(std::string(text).c_str(), nullptr);
  }
  return std::isfinite(real) ? Value::number(real) : Value();
}

std::optional<std::int64_t> parseDigits(std::string_view text) {
  if (text.empty() || !isDigit(text.front())) {
    return std::nullopt;
  }
  std::int64_t number = 0;
  const auto read = std::from_chars(text.begin(), text.end(), number);
  return read.ec == std::errc() && read.ptr == text.end() ? std::optional(number) : std::nullopt;
}

void writeNumber(std::string& out, Value number) {
  if (number.isInteger()) {
    std::array<char, 24> digits{};
    out.append(digits.data(), std::to_chars(digits.begin(), digits.end(), number.asInteger()).ptr);
  } else {
    out += fmt::format("{}", number.asDouble());
  }
}

}  // namespace deck
