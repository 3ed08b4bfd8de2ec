#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "core/values/value.hpp"

namespace deck {

inline bool isDigit(char character) {
  return character >= '0' && character <= '9';
}

/// Reads a decimal number, with an optional sign, fraction and exponent and nothing around it.
/// Gives missing for other text, and for a number too large for a double.
Value parseNumber(std::string_view text);

/// Reads text made only of digits, where it fits.
std::optional<std::int64_t> parseDigits(std::string_view text);

/// Appends the shortest text that reads back as the same number.
void writeNumber(std::string& out, Value number);

}  // namespace deck
