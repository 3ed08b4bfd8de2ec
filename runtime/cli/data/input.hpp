#pragma once

#include <string>

#include "core/text/text_file.hpp"

namespace deck {

/// Text that is read from left to right, with a count of its lines. LF, CRLF and CR each end one.
class Input {
 public:
  /// A record that is longer has probably lost its end.
  static constexpr std::size_t longestRecord = std::size_t{256} << 20;

  /// With no file, the text is just `start`.
  Input(std::string name, TextFile* file, std::string start = "")
      : name_(std::move(name)), file_(file), text_(std::move(start)) {}

  /// Also true after a failure to read, which status() then gives.
  bool atEnd() { return next_ == text_.size() && !fill(1); }
  /// Zero at the end.
  char peek() { return atEnd() ? '\0' : text_[next_]; }
  char take();
  bool skip(char character);
  void skipWhiteSpace();
  /// The rest of the line, without its end, which is skipped.
  void takeLine(std::string& line);
  /// At least so many of the bytes that come next, or all of them.
  std::string_view ahead(std::size_t bytes);

  std::size_t line() const { return line_; }
  std::size_t column() const { return column_; }
  Status status() { return std::move(status_); }
  /// A validation error that starts with `name:line: `.
  Error mistakeAt(std::size_t line, std::string_view problem) const;
  /// Tells the user how something was read.
  void noteAt(std::size_t line, std::string_view remark) const;
  const std::string& name() const { return name_; }

 private:
  bool fill(std::size_t bytes);

  std::string name_;
  TextFile* file_;
  std::string text_;
  std::size_t next_ = 0;
  std::size_t line_ = 1;
  std::size_t column_ = 1;
  Status status_;
};

}  // namespace deck
