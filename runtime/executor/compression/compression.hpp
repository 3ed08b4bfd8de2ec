#pragma once

#include "core/function_ref.hpp"
#include "runtime/executor/compression/codings.hpp"
#include "runtime/executor/message.hpp"

namespace deck {

/// Whether a body of that Content-Type and size is worth it.
bool isCompressible(std::string_view contentType, std::uint64_t size);
/// Adds `Accept-Encoding` to the reply's `Vary`.
void varyByCoding(Reply& reply);

/// Packs the body of a reply that is text, and no stream or file, into the coding that `choose` gives. A
/// large one suspends the task. Its ETag stays, since that is the config's.
void compressReply(Reply& reply, FunctionRef<Coding()> choose);

/// Puts the packed bytes in the place of the reply's whole file. They are kept for the next request with that
/// `version`.
Status compressFile(Reply& reply, Coding coding, const std::string& version);
/// A static file that is larger is sent as it is.
inline constexpr std::uint64_t largestCompressedFile = std::uint64_t{32} << 20;

}  // namespace deck
