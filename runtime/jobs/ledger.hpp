#pragma once

#include <span>
#include <string>
#include <vector>

#include "runtime/jobs/claim.hpp"

namespace deck {

// Takes jobs from the database, and writes back how they have ended.

/// Jobs of one name that were due a moment ago.
struct DueJobs {
  const JobDefinition* definition = nullptr;
  std::vector<std::string> ids;
  /// When the first is due, and when to look for more. Both are `Instant::max()` where none waits.
  Instant first = Instant::max();
  Instant next = Instant::max();
};

/// It only reads, so that an idle node writes nothing, and a busy one conflicts with nobody over a range.
Result<DueJobs> findDue(Session& session, const JobDefinition& definition, std::size_t most, Instant now);

/// One transaction, which gives each ending its fate, and claims those jobs that are still due, within their
/// `concurrency`.
Result<std::vector<Claim>> exchangeJobs(Session& session, const Environment& environment,
                                        std::span<Ending> endings, std::span<const DueJobs> due,
                                        const std::shared_ptr<const Lease>& lease);

/// The same for endings alone, inside the caller's transaction. They have their fates only once that commits.
Result<std::vector<Ending::Fate>> recordEndings(Session& session, const Environment& environment,
                                                std::span<const Ending> endings);

}  // namespace deck
