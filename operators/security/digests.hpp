#pragma once

#include <string>
#include <string_view>

#include "core/result.hpp"

namespace deck {

/// In hex.
Result<std::string> sha256Of(std::string_view text);
/// In base64.
Result<std::string> hmacSha256Of(std::string_view text, std::string_view key);

/// In a time that tells only whether their lengths differ.
bool isSameSecret(std::string_view one, std::string_view other);

}  // namespace deck
