#include "core/text_file.hpp"

#include <fmt/core.h>
#include <iconv.h>

#include <cerrno>
#include <cstring>

namespace deck {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t pieceBytes = std::size_t{64} << 10;

Error cannotRead(const std::string& path, std::string_view cause) {
  return validationError(fmt::format("can't read {}: {}", path, cause));
}

}  // namespace

Result<std::unique_ptr<TextFile>> TextFile::open(const std::string& path) {
  std::FILE* file = path == "-" ? stdin : std::fopen(path.c_str(), "rbe");
  if (file == nullptr) {
    return cannotRead(path, fmt::format("{}; check the path", std::strerror(errno)));
  }
  return std::unique_ptr<TextFile>(new TextFile(path, file));
}

TextFile::~TextFile() {
  if (converter_ != nullptr) {
    iconv_close(converter_);
  }
  if (file_ != stdin) {
    std::fclose(file_);
  }
}

void TextFile::detectEncoding() {
  constexpr std::pair<std::string_view, const char*> marks[] = {
      {"\xEF\xBB\xBF"sv, nullptr}, {"\xFF\xFE\0\0"sv, "UTF-32LE"}, {"\0\0\xFE\xFF"sv, "UTF-32BE"},
      {"\xFF\xFE"sv, "UTF-16LE"},  {"\xFE\xFF"sv, "UTF-16BE"},
  };
  const char* encoding = nullptr;
  // Without a mark, an ASCII character at the start gives UTF-16 away by its zero byte.
  if (unconverted_.size() >= 2 && (unconverted_[0] == '\0') != (unconverted_[1] == '\0')) {
    encoding = unconverted_[0] == '\0' ? "UTF-16BE" : "UTF-16LE";
  }
  for (const auto& [mark, marked] : marks) {
    if (unconverted_.starts_with(mark)) {
      unconverted_.erase(0, mark.size());
      encoding = marked;
      break;
    }
  }
  if (encoding != nullptr) {
    converter_ = iconv_open("UTF-8", encoding);
    converter_ = reinterpret_cast<std::intptr_t>(converter_) == -1 ? nullptr : converter_;
  }
}

Status TextFile::convert(std::string& out, bool atEnd) {
  const std::size_t start = out.size();
  std::size_t room = unconverted_.size() * 2;
  out.resize(start + room);
  char* from = unconverted_.data();
  char* to = out.data() + start;
  std::size_t left = unconverted_.size();
  const bool stopped = iconv(converter_, &from, &left, &to, &room) == static_cast<std::size_t>(-1);
  if (stopped && (errno != EINVAL || atEnd)) {
    return cannotRead(path_,
                      fmt::format("it starts as UTF-16 or UTF-32, but isn't at byte {}; save it as UTF-8",
                                  bytesRead_ - left));
  }
  out.resize(out.size() - room);
  unconverted_.erase(0, unconverted_.size() - left);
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
  if (converter_ != nullptr) {
    DECK_CHECK(convert(out, count == 0));
  } else {
    out += unconverted_;
    unconverted_.clear();
  }
  return count > 0;
}

Result<bool> TextFile::readLine(std::string& line) {
  std::size_t end = lines_.find('\n', lineStart_);
  for (bool more = true; end == std::string::npos && more;) {
    lines_.erase(0, std::exchange(lineStart_, 0));
    const std::size_t searched = lines_.size();
    DECK_TRY(more, read(lines_));
    end = lines_.find('\n', searched);
  }
  if (end == std::string::npos && lineStart_ >= lines_.size()) {
    return false;
  }
  line.assign(lines_, lineStart_, end - lineStart_);
  lineStart_ += line.size() + 1;
  if (line.ends_with('\r')) {
    line.pop_back();
  }
  return true;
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
