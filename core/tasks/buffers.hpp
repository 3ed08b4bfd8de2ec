#pragma once

#include <cstddef>

namespace deck {

/// Empties a string or a vector and frees its memory.
template <class Buffer>
void release(Buffer& buffer) {
  Buffer().swap(buffer);
}

/// Empties a string or a vector, and keeps its memory for the next use unless that is large.
template <class Buffer>
void recycle(Buffer& buffer) {
  constexpr std::size_t mostKeptBytes = std::size_t{32} << 10;
  if (buffer.capacity() * sizeof(typename Buffer::value_type) > mostKeptBytes) {
    release(buffer);
  } else {
    buffer.clear();
  }
}

}  // namespace deck
