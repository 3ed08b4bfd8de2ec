#include "core/system/file_part.hpp"

#include <unistd.h>

#include <algorithm>

namespace deck {

Result<std::string> FilePart::takePiece() {
  const std::size_t wanted = std::min(size, std::uint64_t{1} << 20);
  std::string piece;
  if (fetch) {
    DECK_TRY(piece, fetch(offset, wanted));
  } else {
    piece.resize(wanted);
    const ssize_t count = pread(file.number(), piece.data(), wanted, static_cast<off_t>(offset));
    piece.resize(static_cast<std::size_t>(std::max<ssize_t>(count, 0)));
  }
  if (piece.empty() || piece.size() > wanted) {
    return executionError("a file can't be read to its end");
  }
  offset += piece.size();
  size -= piece.size();
  return piece;
}

Result<std::string> FilePart::takeAll() {
  std::string all;
  all.reserve(size);
  while (size > 0) {
    DECK_TRY(const std::string piece, takePiece());
    all += piece;
  }
  return all;
}

}  // namespace deck
