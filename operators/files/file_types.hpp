#pragma once

#include <string>
#include <string_view>

namespace deck {

/// How many of a file's first bytes judgeType() needs.
inline constexpr std::size_t signatureBytes = 512;
inline constexpr std::string_view unknownType = "application/octet-stream";

/// The media type of a file. A signature decides, and a type that has one is believed of no other file. For
/// the rest it is the declared Content-Type, without parameters.
std::string judgeType(std::string_view start, std::string_view declared);

/// The type that judgeType() gives in place of one of its other names; any other as it is.
std::string canonicalType(std::string_view type);

/// Whether a browser may show it, since it runs nothing of such a file.
bool isSafeInline(std::string_view type);

}  // namespace deck
