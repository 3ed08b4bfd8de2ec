#pragma once

#include <optional>

#include "runtime/executor/deploying/deployment.hpp"
#include "runtime/jobs/claim.hpp"

namespace deck {

/// Runs the job that has been due for longest, on the calling task, and gives its ending; or nothing. It is
/// for tests, which need one order and have their database to themselves.
Result<std::optional<Ending>> runNextJob(const Deployment& deployment);

}  // namespace deck
