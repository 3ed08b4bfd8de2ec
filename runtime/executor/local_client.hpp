#pragma once

#include "core/values/value.hpp"
#include "runtime/executor/message.hpp"

namespace deck {

/// A request as a config's test or the console words it. All but the method and the path may be missing.
struct LocalRequest {
  std::string_view method;
  std::string_view path;
  Value query;
  Value headers;
  Value body;
  /// By the name of its part, a `{name, type, text or base64}` or an array of those. With it, the body is
  /// multipart.
  Value files;
};

/// Sends the request to the handler without a socket, and gives the answer as `{status, headers, body}`.
/// Header names are in lower case, a JSON body is parsed, and an empty one is missing. A stream ends at once,
/// unless there is a place to keep it.
Value sendLocalRequest(Arena& arena, RequestHandler& handler, const LocalRequest& request,
                       std::shared_ptr<EventStream>* stream = nullptr);

}  // namespace deck
