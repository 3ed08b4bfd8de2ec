#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/arena.hpp"
#include "core/result.hpp"
#include "runtime/executor/message.hpp"

namespace deck {

/// A folder whose files are served under a path.
struct StaticFolder {
  std::vector<std::string> mount;
  /// Absolute, and without symbolic links.
  std::filesystem::path root;
  /// Relative to the root: the file for paths that name none. Empty for a 404.
  std::filesystem::path fallback;

  /// The regular file for a request's path. Never one outside the root, and never a dot-file.
  std::optional<std::filesystem::path> find(std::span<const std::string_view> path) const;
  /// The same for a path relative to the root, where a folder stands for its index.html.
  std::optional<std::filesystem::path> resolve(const std::filesystem::path& relative) const;
};

/// Opens the file, and answers with it.
Status sendFile(const std::filesystem::path& file, const Request& request, Reply& reply);

/// Whether `inner` is `outer` or lies below it. Both are canonical.
bool isWithin(const std::filesystem::path& outer, const std::filesystem::path& inner);

}  // namespace deck
