#pragma once

#include <filesystem>

#include "operators/files/stores/file_store.hpp"

namespace deck {

/// In a temporary folder, where `root` is empty.
std::shared_ptr<FileStore> makeLocalStore(const std::filesystem::path& root, std::string_view databaseId);

/// Writes all of them at the file's position, on the calling thread.
Status writeAll(const Descriptor& file, std::string_view bytes);
/// For the system call that has just failed. `what` goes on from "can't".
Error diskError(std::string_view what);

}  // namespace deck
