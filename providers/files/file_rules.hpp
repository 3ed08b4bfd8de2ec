#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "core/result.hpp"
#include "providers/rules/schema.hpp"

namespace deck {

/// In pixels.
struct Size {
  int width = 0;
  int height = 0;
};

/// What a file field, or a route's `input.files`, takes.
struct FileRules {
  // Each error has its own status, and starts with the field's name.
  Status checkSize(std::string_view field, std::uint64_t size) const;
  Status checkType(std::string_view field, std::string_view type) const;

  std::uint64_t maxBytes = std::uint64_t{100} << 20;
  /// Media types in lower case, such as `image/png` or `image/*`. Empty for any.
  std::vector<std::string> accept;
  /// The boxes of its thumbnails.
  std::map<std::string, Size, std::less<>> sizes;
};

/// Those of the field that a value was read from, where that is a file field; else null.
inline const FileRules* rulesOfFile(Value value) {
  return static_cast<const FileRules*>(value.mark());
}

inline constexpr std::size_t fileIdLength = 32;
std::string newFileId();
bool isFileId(std::string_view text);

/// What a document has where its schema declares a file.
struct HeldFile {
  /// Empty for a value that is no file's.
  std::string_view id() const;

  const Field* field;
  /// The nearest field that has a name, for messages.
  std::string_view fieldName;
  Value value;
};

/// Without those that are null.
std::vector<HeldFile> filesIn(const Collection& collection, Value document);

}  // namespace deck
