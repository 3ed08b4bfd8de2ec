#pragma once

#include "runtime/config/tests.hpp"
#include "runtime/executor/deploying/deployment.hpp"

namespace deck {

/// Runs the steps against the deployment, without a socket. An error tells of the first answer that is not as
/// expected, and its `errors` are the differences.
Status runTest(const ConfigTest& test, const Deployment& deployment);

}  // namespace deck
