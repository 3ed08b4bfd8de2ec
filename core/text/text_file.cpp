#include "core/text/text_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <utility>

#include "core/text/scan.hpp"
#include "core/text/utf8.hpp"

namespace deck {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t pieceBytes = std::size_t{64} << 10;

Error cannotRead(const std::string& path, std::string_view cause) {
  return validationError(fmt::format("can't read {}: {}", path, cause));
}

bool isBeyondAscii(char byte) {
  return static_cast<unsigned char>(byte) >= 0x80;
}

/// Then the bytes that aren't are mistakes, for the caller to report.
bool isMostlyUtf8(std::string_view text) {
  std::ptrdiff_t balance = 0;
  while (!text.empty()) {
    const std::size_t before = text.size();
    if (takeCodePoint(text) >= 0x80) {
      balance += before - text.size() > 1 ? 1 : -1;
    }
  }
  return balance >= 0;
}

/// Other code pages give themselves away by long runs of such bytes, and by signs in the midst of words.
bool looksWestern(std::string_view text) {
  constexpr std::string_view insideWords = "\x85\x8A\x8C\x91\x92\x96\x97\x9A\x9C\x9E\xA0\xAD\xB4\xB7";
  std::size_t run = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    run = isBeyondAscii(text[i]) ? run + 1 : 0;
    const bool isSign =
        run > 0 && static_cast<unsigned char>(text[i]) < 0xC0 && !isOneOf(text[i], insideWords);
    const bool isInWord =
        i > 0 && i + 1 < text.size() && isAsciiLetter(text[i - 1]) && isAsciiLetter(text[i + 1]);
    if (run > 3 || (isSign && isInWord) || isOneOf(text[i], "\x81\x8D\x8F\x90\x9D")) {
      return false;
    }
  }
  return true;
}

}  // namespace

Result<std::unique_ptr<TextFile>> TextFile::open(const std::string& path, const std::string& encoding) {
  std::FILE* file = path == "-" ? stdin : std::fopen(path.c_str(), "rbe");
  if (file == nullptr) {
    return cannotRead(path, fmt::format("{}; check the path", std::strerror(errno)));
  }
  std::unique_ptr<TextFile> opened(new TextFile(path, file));
  opened->guesses_ = encoding == anyEncoding;
  if (!opened->guesses_ && !encoding.empty()) {
    opened->decoder_ = Decoder::from(encoding.c_str());
    if (!opened->decoder_) {
      return cannotRead(path, fmt::format("there is no encoding {}; iconv --list names them", encoding));
    }
  }
  return opened;
}

TextFile::~TextFile() {
  if (file_ != stdin) {
    std::fclose(file_);
  }
}

void TextFile::detectEncoding() {
  constexpr std::pair<std::string_view, const char*> marks[] = {
      {"\xEF\xBB\xBF"sv, nullptr}, {"\xFF\xFE\0\0"sv, "UTF-32LE"}, {"\0\0\xFE\xFF"sv, "UTF-32BE"},
      {"\xFF\xFE"sv, "UTF-16LE"},  {"\xFE\xFF"sv, "UTF-16BE"},
  };
  // Without a mark, an ASCII character at the start gives UTF-16 away by its zero byte.
  if (unconverted_.size() >= 2 && (unconverted_[0] == '\0') != (unconverted_[1] == '\0')) {
    decoder_ = Decoder::from(unconverted_[0] == '\0' ? "UTF-16BE" : "UTF-16LE");
    guesses_ = false;
  }
  for (const auto& [mark, marked] : marks) {
    if (unconverted_.starts_with(mark)) {
      unconverted_.erase(0, mark.size());
      decoder_ = marked == nullptr ? std::nullopt : Decoder::from(marked);
      guesses_ = false;
      break;
    }
  }
}

Status TextFile::guessEncoding(bool atEnd) {
  constexpr std::ptrdiff_t longestCharacter = 4;
  const auto first = std::ranges::find_if(unconverted_, isBeyondAscii);
  if (first == unconverted_.end() || (!atEnd && unconverted_.end() - first < longestCharacter)) {
    return {};
  }
  guesses_ = false;
  const std::string_view rest(first, unconverted_.end());
  if (isMostlyUtf8(rest)) {
    return {};
  }
  if (!looksWestern(rest)) {
    return cannotRead(
        path_,
        "it is neither UTF-8 nor Windows-1252; save it as UTF-8, or name its --encoding, such as "
        "windows-1250, windows-1251, macintosh or shift_jis");
  }
  decoder_ = Decoder::from("WINDOWS-1252");
  isGuessed_ = decoder_.has_value();
  return {};
}

Status TextFile::convert(std::string& out, bool atEnd) {
  std::string_view rest = unconverted_;
  if (!decoder_->decode(rest, out, atEnd)) {
    return cannotRead(
        path_, fmt::format("byte {} doesn't fit its encoding; save it as UTF-8", bytesRead_ - rest.size()));
  }
  unconverted_.erase(0, unconverted_.size() - rest.size());
  return {};
}

Result<bool> TextFile::read(std::string& out) {
  const std::size_t kept = unconverted_.size();
  unconverted_.resize(kept + pieceBytes);
  const std::size_t count = std::fread(unconverted_.data() + kept, 1, pieceBytes, file_);
  if (std::ferror(file_) != 0) {
    return cannotRead(path_, std::strerror(errno));
  }
  unconverted_.resize(kept + count);
  if (std::exchange(bytesRead_, bytesRead_ + count) == 0) {
    detectEncoding();
  }
  DECK_CHECK(guesses_ ? guessEncoding(count == 0) : Status());
  if (decoder_) {
    DECK_CHECK(convert(out, count == 0));
  } else {
    const auto undecided = guesses_ ? std::ranges::find_if(unconverted_, isBeyondAscii) : unconverted_.end();
    out.append(unconverted_.begin(), undecided);
    unconverted_.erase(unconverted_.begin(), undecided);
  }
  return count > 0;
}

Result<std::string> readTextFile(const std::string& path) {
  DECK_TRY(const std::unique_ptr<TextFile> file, TextFile::open(path));
  std::string text;
  for (bool more = true; more;) {
    DECK_TRY(more, file->read(text));
  }
  return text;
}

}  // namespace deck
