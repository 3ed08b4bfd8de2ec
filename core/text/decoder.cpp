#include "core/text/decoder.hpp"

#include <iconv.h>

#include <array>
#include <cerrno>
#include <cstdint>

namespace deck {
namespace {

/// Gives 0, or the `errno` of what has stopped it.
int convert(iconv_t converter, char** from, std::size_t* left, std::string& out) {
  int stop = E2BIG;
  while (stop == E2BIG) {
    std::array<char, 4096> piece;
    char* to = piece.data();
    std::size_t room = piece.size();
    stop = iconv(converter, from, left, &to, &room) == static_cast<std::size_t>(-1) ? errno : 0;
    out.append(piece.data(), to);
  }
  return stop;
}

}  // namespace

std::optional<Decoder> Decoder::from(const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    return std::nullopt;
  }
  Decoder decoder;
  decoder.converter_.reset(converter, iconv_close);
  return decoder;
}

bool Decoder::decode(std::string_view& bytes, std::string& out, bool areLast) const {
  char* from = const_cast<char*>(bytes.data());
  std::size_t left = bytes.size();
  const int stop = left == 0 ? 0 : convert(converter_.get(), &from, &left, out);
  bytes.remove_prefix(bytes.size() - left);
  if (!areLast) {
    return stop == 0 || stop == EINVAL;
  }
  // A call without input gives what waits for a combining mark, and resets the state.
  return stop == 0 && convert(converter_.get(), nullptr, nullptr, out) == 0;
}

}  // namespace deck
