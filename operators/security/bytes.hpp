#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace deck {

// Bytes as text, in `hex`, `base64` or `base64url`. The last is written without padding.

std::string encodeBytes(std::string_view bytes, std::string_view encoding);
/// Padding may be left out, and white space is skipped. Nothing where the text is not of that encoding.
std::optional<std::string> decodeBytes(std::string_view text, std::string_view encoding);

}  // namespace deck
