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
};

/// Sends the request to the handler without a socket, and gives the answer as `{status, headers, body}`.
/// Header names are in lower case, a JSON body is parsed, and an empty one is missing.
Value sendLocalRequest(Arena& arena, RequestHandler& handler, const LocalRequest& request);

}  // namespace deck
