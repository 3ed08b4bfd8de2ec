#include "core/system/scratch_folder.hpp"

#include <unistd.h>

#include <cstdlib>
#include <system_error>

namespace deck {

std::optional<std::filesystem::path> folderForLargeFiles() {
  for (const char* folder : std::initializer_list<const char*>{std::getenv("TMPDIR"), "/var/tmp", "/tmp"}) {
    if (folder != nullptr && access(folder, W_OK | X_OK) == 0) {
      return folder;
    }
  }
  return std::nullopt;
}

ScratchFolder::ScratchFolder() {
  std::string pattern = std::filesystem::temp_directory_path() / "deck-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) {
    throw std::system_error(errno, std::generic_category(), "can't make a temporary folder");
  }
  path_ = pattern;
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

}  // namespace deck
