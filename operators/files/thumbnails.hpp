#pragma once

#include "operators/files/file_order.hpp"
#include "operators/files/stores/file_store.hpp"

namespace deck {

/// The name in the store of what an order asks for.
std::string storedNameOf(const FileOrder& order);

/// The file or its thumbnail, which is made and stored at its first use. Nothing where the file is gone, and
/// an error with status 422 where it has no thumbnail.
Result<std::optional<FilePart>> openOrdered(FileStore& store, const FileOrder& order);

}  // namespace deck
