#include "operators/security/bytes.hpp"

#include <algorithm>

#include "operators/security/sodium.hpp"

namespace deck {
namespace {

constexpr const char* blanks = " \t\r\n";

unsigned char* asBytes(std::string& text) {
  return reinterpret_cast<unsigned char*>(text.data());
}

}  // namespace

std::string encodeBytes(std::string_view bytes, std::string_view encoding) {
  const auto* source = reinterpret_cast<const unsigned char*>(bytes.data());
  const int variant =
      encoding == "base64" ? sodium_base64_VARIANT_ORIGINAL : sodium_base64_VARIANT_URLSAFE_NO_PADDING;
  std::string text(
      encoding == "hex" ? 2 * bytes.size() + 1 : sodium_base64_encoded_len(bytes.size(), variant), '\0');
  if (encoding == "hex") {
    sodium_bin2hex(text.data(), text.size(), source, bytes.size());
  } else {
    sodium_bin2base64(text.data(), text.size(), source, bytes.size(), variant);
  }
  text.pop_back();
  return text;
}

std::optional<std::string> decodeBytes(std::string_view text, std::string_view encoding) {
  std::string bytes(text.size(), '\0');
  std::size_t size = 0;
  int failure = 0;
  if (encoding == "hex") {
    failure = sodium_hex2bin(asBytes(bytes), bytes.size(), text.data(), text.size(), blanks, &size, nullptr);
  } else {
    const std::string_view digits = text.substr(0, text.find_last_not_of("= \t\r\n") + 1);
    const int variant = encoding == "base64" ? sodium_base64_VARIANT_ORIGINAL_NO_PADDING
                                             : sodium_base64_VARIANT_URLSAFE_NO_PADDING;
    failure = sodium_base642bin(asBytes(bytes), bytes.size(), digits.data(), digits.size(), blanks, &size,
                                nullptr, variant);
  }
  bytes.resize(size);
  // libsodium takes a zero byte, and some bytes past ASCII, for blanks or for digits.
  const bool isAscii = std::ranges::all_of(text, [](char one) { return static_cast<signed char>(one) > 0; });
  return failure == 0 && isAscii ? std::optional(std::move(bytes)) : std::nullopt;
}

}  // namespace deck
