#pragma once

#include <string_view>

#include "runtime/executor/message.hpp"

namespace deck {

/// In the ETag of a file that is packed, it comes before the name of the coding.
inline constexpr char codingMark = '+';

/// Answers with a file of that strong ETag: all of it, the `Range` asked for, or what the request's
/// conditions call for instead. It reads nothing. The type's text must never be freed.
void replyWithFile(FilePart whole, std::string_view type, std::string_view tag, const Request& request,
                   Reply& reply);

}  // namespace deck
