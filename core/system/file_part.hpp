#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include "core/result.hpp"
#include "core/system/descriptor.hpp"

namespace deck {

/// So many bytes of an open file, or of one that is on another server.
struct FilePart {
  /// Gives its first bytes, up to a megabyte, and shrinks by those. It isn't empty.
  Result<std::string> takePiece();
  Result<std::string> takeAll();

  Descriptor file;
  std::uint64_t offset = 0;
  std::uint64_t size = 0;
  /// Where set, it takes the place of `file`. It may suspend the task.
  std::function<Result<std::string>(std::uint64_t offset, std::size_t size)> fetch;
};

}  // namespace deck
