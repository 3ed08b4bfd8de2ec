#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/result.hpp"
#include "core/values/arena.hpp"
#include "runtime/executor/compression/codings.hpp"
#include "runtime/executor/message.hpp"
#include "runtime/executor/requests/target.hpp"

namespace deck {

/// What a static folder has for a request.
struct StaticFile {
  std::filesystem::path path;
  /// It is a folder's index, whose relative links work only under a trailing slash.
  bool lacksSlash = false;
  bool dependsOnAccept = false;

  /// Opens the file and answers with it, or redirects to the slash.
  /// Without a coding, compression is off.
  Status send(const Target& target, const Request& request, std::optional<Coding> coding, Reply& reply) const;
};

/// A folder whose files are served under a path.
struct StaticFolder {
  std::vector<std::string> mount;
  /// Absolute, and without symbolic links.
  std::filesystem::path root;
  /// Relative to the root: the file for paths that name none. Empty for a 404.
  std::filesystem::path fallback;

  /// A regular file: never one outside the root, and no dot-file but those of `.well-known`.
  std::optional<StaticFile> find(const Target& target, const Request& request) const;
  /// The same for a path relative to the root, where a folder stands for its index.html.
  std::optional<std::filesystem::path> resolve(const std::filesystem::path& relative) const;
};

/// Whether `inner` is `outer` or lies below it. Both are canonical.
bool isWithin(const std::filesystem::path& outer, const std::filesystem::path& inner);

}  // namespace deck
