#pragma once

#include <cstddef>
#include <filesystem>

namespace deck {

/// The cores that the process may run on, or fewer where its container has a quota.
unsigned usableCores();

/// The machine's memory in bytes, or less where the process's cgroup or one above it has a limit. /proc and
/// /sys are looked for under `root`.
std::size_t usableMemory(const std::filesystem::path& root = "/");

}  // namespace deck
