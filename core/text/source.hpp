#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace deck {

/// A line and a column, both from 1. Columns count code points.
struct Position {
  std::size_t line = 1;
  std::size_t column = 1;
};

Position positionIn(std::string_view text, std::size_t offset);

/// The UTF-8 text of a file, kept so that messages can point into it.
class SourceFile {
 public:
  SourceFile(std::string name, std::string text, bool isBuiltIn = false);

  const std::string& name() const { return name_; }
  const std::string& text() const { return text_; }
  /// It is a part of Deck, and not of the user's config.
  bool isBuiltIn() const { return isBuiltIn_; }
  Position position(std::size_t offset) const;
  /// Without its line break.
  std::string_view line(std::size_t number) const;

 private:
  std::string name_;
  std::string text_;
  bool isBuiltIn_;
  std::vector<std::size_t> lineStarts_;
};

/// A point in a file that outlives it, or nowhere.
struct Place {
  const SourceFile* file = nullptr;
  std::size_t offset = 0;

  explicit operator bool() const { return file != nullptr; }
  bool isBuiltIn() const { return file != nullptr && file->isBuiltIn(); }
  /// `file:line:column`, or nothing.
  std::string describe() const;
};

}  // namespace deck
