#pragma once

#include "operators/outside/outside.hpp"
#include "providers/jobs/job.hpp"

namespace deck {

// What keeps the queue in order. Any node may do any of it at any time.

/// Makes each schedule have just one run that waits or is running, and takes away those of jobs that no
/// longer have one. With `startsOver`, a stored moment is forgotten. False where a run of an outdated
/// schedule is under way, so that there will be more to do.
Result<bool> planSchedules(Session& session, const Outside& outside, Instant now, bool startsOver = false);

/// Puts back the running jobs that `isAbandoned` picks, given whether their lease is live. Gives their
/// number.
Result<std::size_t> recoverJobs(Session& session, const Environment& environment,
                                FunctionRef<bool(const Job&, bool hasLiveLease)> isAbandoned);

/// Deletes some of the config's jobs that have been dead for 30 days. True where there may be more.
Result<bool> sweepDeadJobs(Session& session, const Outside& outside, Instant now);

/// Logs each name of stored jobs that the config doesn't have.
Status warnOfUnknownJobs(Session& session, const Outside& outside);

}  // namespace deck
