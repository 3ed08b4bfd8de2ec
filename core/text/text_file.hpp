#pragma once

#include <cstdint>
#include <cstdio>
#include <memory>
#include <optional>
#include <string>

#include "core/result.hpp"
#include "core/text/decoder.hpp"

namespace deck {

/// Reads a text file as UTF-8, piece by piece. A byte-order mark is dropped, and UTF-16 and UTF-32 are
/// converted. Anything else passes as it is, so it may not be valid.
class TextFile {
 public:
  /// Stands for UTF-8 or else, where the text looks like it, Windows-1252.
  static constexpr const char* anyEncoding = "auto";

  /// `-` is standard input. `encoding` is for a file with no mark. An error's message names the file and the
  /// cause.
  static Result<std::unique_ptr<TextFile>> open(const std::string& path, const std::string& encoding = "");
  ~TextFile();

  /// Appends the next piece. False at the end.
  Result<bool> read(std::string& out);

  /// Whether it was taken for Windows-1252.
  bool isGuessed() const { return isGuessed_; }
  std::uint64_t bytesRead() const { return bytesRead_; }

 private:
  TextFile(std::string path, std::FILE* file) : path_(std::move(path)), file_(file) {}

  void detectEncoding();
  Status guessEncoding(bool atEnd);
  Status convert(std::string& out, bool atEnd);

  std::string path_;
  std::FILE* file_;
  std::uint64_t bytesRead_ = 0;
  /// Set where the file is not in UTF-8.
  std::optional<Decoder> decoder_;
  std::string unconverted_;
  /// All has been ASCII so far, and the first piece that isn't decides.
  bool guesses_ = false;
  bool isGuessed_ = false;
};

Result<std::string> readTextFile(const std::string& path);

}  // namespace deck
