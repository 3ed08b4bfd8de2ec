#pragma once

#include <string>
#include <string_view>

#include "runtime/executor/message.hpp"

namespace deck::http {

inline constexpr std::string_view continueResponse = "HTTP/1.1 100 Continue\r\n\r\n";
inline constexpr std::string_view lastChunk = "0\r\n\r\n";

/// Appends the status line, the headers and the empty line. The headers that frame a message are always
/// the transport's own. `http11` tells the request's version, which decides how a stream is framed.
void appendHead(std::string& out, const Reply& reply, bool http11, bool keepAlive);

/// Appends one chunk. An empty one would end the body, so no data gives nothing.
void appendChunk(std::string& out, std::string_view data);

}  // namespace deck::http
