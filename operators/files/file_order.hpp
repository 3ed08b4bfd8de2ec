#pragma once

#include <optional>
#include <string>

#include "core/time/time.hpp"
#include "providers/files/file_rules.hpp"

namespace deck {

/// A stored file that an answer is to send.
struct FileOrder {
  std::string id;
  std::string name;
  std::string type;
  /// Set for a thumbnail.
  std::optional<Size> box;
  bool isDownload = false;
};

/// Where signed links lead, with the parameter `token`.
inline constexpr std::string_view fileLinkPath = "/_deck/files";

std::string sealOrder(const FileOrder& order, Instant expiry, std::string_view secret);
/// Nothing for a token that is forged or too old.
std::optional<FileOrder> unsealOrder(std::string_view token, Instant now, std::string_view secret);

}  // namespace deck
