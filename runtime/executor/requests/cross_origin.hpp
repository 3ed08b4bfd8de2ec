#pragma once

#include <string_view>

#include "runtime/config/settings.hpp"
#include "runtime/executor/requests/request_variables.hpp"

namespace deck {

// A browser lets any page send a form to any server, with the user's cookies. These refuse such writes.

/// Whether HTTP promises that the method changes nothing.
bool isSafeMethod(std::string_view method);

/// Whether a page of another site has sent it with the user's cookies, and so might learn from the size of
/// the reply.
bool isCrossSiteWithCookies(const ServerSettings& settings, const RequestVariables& variables);

/// Whether the route may refuse a request for its origin.
bool guardsOrigin(const ServerSettings& settings, const Route& route);

/// Why the request is refused, or nothing. It has found its route.
std::string_view objectionToOrigin(const ServerSettings& settings, const RequestVariables& variables);

}  // namespace deck
