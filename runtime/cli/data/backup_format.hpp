#pragma once

#include <cstdint>

namespace deck {

/// The version in a backup's first line. A backup holds no index, so it has not changed since storage
/// format 1.
inline constexpr std::int64_t backupFormat = 1;

}  // namespace deck
