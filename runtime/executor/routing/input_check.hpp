#pragma once

#include "runtime/executor/requests/request_body.hpp"

namespace deck {

/// Converts the request's variables as the route's `input` says, fills in their defaults, and checks them.
Status applyInput(const Route& route, Context& context, RequestBody& body);

}  // namespace deck
