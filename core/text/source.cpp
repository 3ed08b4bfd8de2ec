#include "core/text/source.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/utf8.hpp"

namespace deck {

Position positionIn(std::string_view text, std::size_t offset) {
  const std::string_view before = text.substr(0, offset);
  const std::size_t lineStart = before.rfind('\n') + 1;
  const auto breaks = static_cast<std::size_t>(std::count(before.begin(), before.end(), '\n'));
  return {breaks + 1, countCodePoints(before.substr(lineStart)) + 1};
}

SourceFile::SourceFile(std::string name, std::string text, bool isBuiltIn)
    : name_(std::move(name)), text_(std::move(text)), isBuiltIn_(isBuiltIn), lineStarts_{0} {
  for (std::size_t at = text_.find('\n'); at != std::string::npos; at = text_.find('\n', at + 1)) {
    lineStarts_.push_back(at + 1);
  }
}

Position SourceFile::position(std::size_t offset) const {
  const auto next = std::upper_bound(lineStarts_.begin(), lineStarts_.end(), offset);
  const std::size_t start = *(next - 1);
  const std::string_view before = std::string_view(text_).substr(start, offset - start);
  return {static_cast<std::size_t>(next - lineStarts_.begin()), countCodePoints(before) + 1};
}

std::string_view SourceFile::line(std::size_t number) const {
  const std::string_view rest = std::string_view(text_).substr(lineStarts_.at(number - 1));
  return rest.substr(0, rest.find_first_of("\r\n"));
}

std::string Place::describe() const {
  if (file == nullptr) {
    return {};
  }
  const Position position = file->position(offset);
  return fmt::format("{}:{}:{}", file->name(), position.line, position.column);
}

}  // namespace deck
