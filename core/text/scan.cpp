#include "core/text/scan.hpp"

#include <charconv>
#include <cstdint>

namespace deck {
namespace {

constexpr char32_t firstHighSurrogate = 0xD800;
constexpr char32_t firstLowSurrogate = 0xDC00;
constexpr char32_t lastLowSurrogate = 0xDFFF;

std::optional<char32_t> takeCodeUnit(std::string_view& text) {
  constexpr std::size_t digits = 4;
  std::uint16_t unit = 0;
  if (!skipPrefix(text, "\\u") || text.size() < digits ||
      std::from_chars(text.begin(), text.begin() + digits, unit, 16).ptr != text.begin() + digits) {
    return std::nullopt;
  }
  text.remove_prefix(digits);
  return unit;
}

}  // namespace

std::optional<char32_t> takeUnicodeEscape(std::string_view& text) {
  std::string_view rest = text;
  std::optional<char32_t> codePoint = takeCodeUnit(rest);
  if (!codePoint) {
    return std::nullopt;
  }
  if (*codePoint >= firstHighSurrogate && *codePoint <= lastLowSurrogate) {
    const char32_t low = takeCodeUnit(rest).value_or(0);
    if (*codePoint >= firstLowSurrogate || low < firstLowSurrogate || low > lastLowSurrogate) {
      return std::nullopt;
    }
    codePoint = 0x10000 + ((*codePoint - firstHighSurrogate) << 10) + (low - firstLowSurrogate);
  }
  text = rest;
  return codePoint;
}

}  // namespace deck
