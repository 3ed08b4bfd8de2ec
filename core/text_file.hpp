#pragma once

#include <cstdint>
#include <cstdio>
#include <memory>
#include <string>

#include "core/result.hpp"

namespace deck {

/// Reads a text file as UTF-8, piece by piece. A byte-order mark is dropped, and UTF-16 and UTF-32 are
/// converted. Anything else passes as it is, so it may not be valid.
class TextFile {
 public:
  /// `-` is standard input. An error's message names the file and the cause.
  static Result<std::unique_ptr<TextFile>> open(const std::string& path);
  ~TextFile();

  /// Appends the next piece. False at the end.
  Result<bool> read(std::string& out);
  /// The next line, without its LF or CRLF. False at the end. Don't mix it with read().
  Result<bool> readLine(std::string& line);

  std::uint64_t bytesRead() const { return bytesRead_; }

 private:
  TextFile(std::string path, std::FILE* file) : path_(std::move(path)), file_(file) {}
  void detectEncoding();
  Status convert(std::string& out, bool atEnd);

  std::string path_;
  std::FILE* file_;
  std::uint64_t bytesRead_ = 0;
  /// An iconv descriptor, where the file is not in UTF-8.
  void* converter_ = nullptr;
  std::string unconverted_;
  std::string lines_;
  std::size_t lineStart_ = 0;
};

Result<std::string> readTextFile(const std::string& path);

}  // namespace deck
