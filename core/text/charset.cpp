#include "core/text/charset.hpp"

#include <algorithm>
#include <array>
#include <string>

#include "core/tasks/memory.hpp"
#include "core/text/scan.hpp"
#include "core/text/text.hpp"
#include "core/text/utf8.hpp"

namespace deck {
namespace {

constexpr std::array<std::string_view, 8> utf8Names = {"",         "utf-8", "utf8",           "utf_8",
                                                       "us-ascii", "ascii", "ansi_x3.4-1968", "binary"};
/// As browsers take them: text under these names has euro signs and quotes, not control characters.
constexpr std::array<std::string_view, 4> westernNames = {"iso-8859-1", "iso8859-1", "iso_8859-1", "latin1"};
/// A client may not make the server load just any of the system's converters.
constexpr std::array<std::string_view, 16> families = {
    "utf-16", "utf-32",    "iso-8859-", "iso8859-", "latin",       "windows-", "cp", "ibm",
    "koi8-",  "macintosh", "shift_jis", "sjis",     "iso-2022-jp", "euc-",     "gb", "big5"};

bool isPlainName(std::string_view name) {
  return std::ranges::all_of(name, [](char one) { return isAsciiLetterOrDigit(one) || isOneOf(one, "-_"); });
}

}  // namespace

std::optional<Charset> Charset::named(std::string_view name) {
  std::string label = asciiLower(name);
  if (std::ranges::count(utf8Names, label) > 0) {
    return Charset();
  }
  label = std::ranges::count(westernNames, label) > 0 ? "windows-1252" : label;
  const auto isOf = [&](std::string_view family) { return label.starts_with(family); };
  if (!isPlainName(label) || std::ranges::none_of(families, isOf)) {
    return std::nullopt;
  }
  Charset charset;
  charset.decoder_ = Decoder::from(label.c_str());
  return charset.decoder_ ? std::optional(charset) : std::nullopt;
}

std::optional<std::string_view> Charset::decode(Arena& arena, std::string_view bytes) const {
  if (isUtf8()) {
    return isValidUtf8(bytes) ? std::optional(bytes) : std::nullopt;
  }
  std::string text;
  TextMeter meter;
  for (bool isLast = false; !isLast;) {
    std::string_view piece = bytes.substr(0, TextMeter::pieceBytes);
    const std::size_t size = piece.size();
    isLast = size == bytes.size();
    if (!decoder_->decode(piece, text, isLast)) {
      return std::nullopt;
    }
    bytes.remove_prefix(size - piece.size());
    meter.count(text.size());
  }
  return isValidUtf8(text) ? std::optional(arena.copy(text)) : std::nullopt;
}

}  // namespace deck
