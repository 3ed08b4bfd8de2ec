#pragma once

#include "runtime/executor/deploying/deployment.hpp"
#include "runtime/executor/requests/request_variables.hpp"

namespace deck {

/// Takes a request through its route: middleware, `input`, pipeline and response, and where any of them
/// fails, `onError`. Gives the error that no handler took, and otherwise fills in the reply.
Status runRoute(const Deployment& deployment, const Route& route, RequestVariables& variables, Arena& arena,
                Reply& reply);

/// Logs the cause of an error that the client isn't told.
void logFailure(const Error& error, RequestVariables& variables);

}  // namespace deck
