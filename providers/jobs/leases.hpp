#pragma once

#include <set>
#include <string>

#include "providers/jobs/job.hpp"

namespace deck {

// A node holds all its running jobs under one lease. So renewing it takes one write, and never touches a job
// that a transaction is about to finish.

/// A transaction of its own. Without a time, it deletes the lease.
Status writeLease(Session& session, std::string_view id, std::optional<Instant> until);

struct Leases {
  std::set<std::string, std::less<>> live;
  bool hasExpired = false;
};

Result<Leases> readLeases(Session& session, Instant now);
/// A transaction of its own, which spares one that has been renewed.
Status deleteExpiredLeases(Session& session, Instant now);

}  // namespace deck
