#pragma once

#include <cstdint>

namespace deck {

/// The version in a backup's first line. Only one with files has the second, which release 1 can't read.
inline constexpr std::int64_t backupFormat = 1;
inline constexpr std::int64_t backupFormatWithFiles = 2;

}  // namespace deck
