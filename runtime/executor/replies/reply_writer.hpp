#pragma once

#include "core/result.hpp"
#include "operators/compiler/response.hpp"
#include "runtime/executor/message.hpp"

namespace deck {

inline constexpr std::string_view problemType = "application/problem+json";

/// Writes a response out, in place of whatever the reply held. A header that can't be sent is an error. For a
/// file, it leaves an empty one in its place.
Status writeReply(const Response& response, Reply& reply);

/// The same for a problem that has no error: `detail` says what it is.
/// The transport's own refusals hold no secret, so they name their cause at any status.
void writeProblem(int status, std::string_view detail, Reply& reply, std::string_view requestId = "");
/// The same for an error. From status 500 on, only the request's id is told.
void writeProblem(const Error& error, std::string_view requestId, Reply& reply);

}  // namespace deck
