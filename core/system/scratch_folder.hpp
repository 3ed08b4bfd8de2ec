#pragma once

#include <filesystem>
#include <optional>

namespace deck {

/// A folder for large temporary files that may be written to, if there is any. Unless `TMPDIR` names one, it
/// prefers /var/tmp, since /tmp may be in memory.
std::optional<std::filesystem::path> folderForLargeFiles();

/// A new folder among the system's temporary files, removed with all that it holds. Throws where it can't
/// be made.
class ScratchFolder {
 public:
  ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder();

  const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
};

}  // namespace deck
