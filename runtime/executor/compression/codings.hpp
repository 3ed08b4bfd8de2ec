#pragma once

#include <string>
#include <string_view>

#include "core/result.hpp"
#include "core/tasks/memory.hpp"

namespace deck {

enum class Coding { identity, gzip, zstd };
std::string_view nameOf(Coding coding);

/// The best that an `Accept-Encoding` allows.
Coding chooseCoding(std::string_view accepted);

/// In gzip or zstd, on the calling thread. Throws std::bad_alloc.
std::string pack(std::string_view bytes, Coding coding);

/// It stops at `most` bytes. A validation error where the bytes are no gzip, or are cut short.
Result<std::string> unpackGzip(std::string_view packed, std::size_t most, MemoryClaim& claim);

}  // namespace deck
