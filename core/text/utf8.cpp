#include "core/text/utf8.hpp"

#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>

namespace deck {
namespace {

/// The bytes that the first code point takes, or a negative number.
utf8proc_ssize_t decode(std::string_view text, utf8proc_int32_t& codePoint) {
  return utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(text.data()),
                          static_cast<utf8proc_ssize_t>(text.size()), &codePoint);
}

bool startsWithEightAscii(std::string_view text) {
  std::uint64_t word = 0;
  if (text.size() < sizeof word) {
    return false;
  }
  std::memcpy(&word, text.data(), sizeof word);
  return (word & 0x8080808080808080) == 0;
}

}  // namespace

std::size_t validUtf8Length(std::string_view text) {
  std::string_view rest = text;
  while (!rest.empty()) {
    utf8proc_int32_t codePoint = 0;
    if (startsWithEightAscii(rest)) {
      rest.remove_prefix(8);
    } else if (static_cast<unsigned char>(rest.front()) < 0x80) {
      rest.remove_prefix(1);
    } else if (const utf8proc_ssize_t size = decode(rest, codePoint); size > 0) {
      rest.remove_prefix(static_cast<std::size_t>(size));
    } else {
      break;
    }
  }
  return text.size() - rest.size();
}

std::string repairUtf8(std::string_view text) {
  std::string repaired;
  while (true) {
    const std::size_t valid = validUtf8Length(text);
    repaired += text.substr(0, valid);
    if (valid == text.size()) {
      return repaired;
    }
    repaired += "\uFFFD";
    text.remove_prefix(valid + 1);
  }
}

std::size_t countCodePoints(std::string_view text) {
  const auto startsOne = [](char byte) { return (static_cast<unsigned char>(byte) & 0xC0) != 0x80; };
  return static_cast<std::size_t>(std::count_if(text.begin(), text.end(), startsOne));
}

char32_t takeCodePoint(std::string_view& text) {
  utf8proc_int32_t codePoint = 0;
  const utf8proc_ssize_t size = decode(text, codePoint);
  text.remove_prefix(size > 0 ? static_cast<std::size_t>(size) : 1);
  return size > 0 ? static_cast<char32_t>(codePoint) : U'\uFFFD';
}

void appendCodePoint(std::string& out, char32_t codePoint) {
  std::array<utf8proc_uint8_t, 4> bytes{};
  const utf8proc_ssize_t size = utf8proc_encode_char(static_cast<utf8proc_int32_t>(codePoint), bytes.data());
  out.append(reinterpret_cast<const char*>(bytes.data()), static_cast<std::size_t>(size));
}

std::string shorten(std::string_view text, std::size_t length) {
  std::string_view rest = text;
  for (std::size_t taken = 0; taken < length && !rest.empty(); ++taken) {
    takeCodePoint(rest);
  }
  return std::string(text.substr(0, text.size() - rest.size())) + (rest.empty() ? "" : "...");
}

std::string_view withoutByteOrderMark(std::string_view text) {
  return text.substr(text.starts_with("\xEF\xBB\xBF") ? 3 : 0);
}

}  // namespace deck
