#pragma once

#include <span>
#include <string>
#include <vector>

#include "providers/jobs/job.hpp"

namespace deck {

/// The stored jobs, through one session. What it gives lives in the arena. No read but a count takes longer
/// as more jobs wait.
class JobQueue {
 public:
  JobQueue(Session& session, Arena& arena) : session_(session), arena_(arena) {}

  /// In the order in which they are due, and no more than `most`. It stops at large inputs, and after the
  /// first that isn't due `until` then.
  Result<std::vector<Job>> list(std::string_view name, JobState state, std::size_t most,
                                Instant until = Instant::max());
  /// Each running job of that name, one at a time. It lasts only for the call.
  Status visitRunning(std::string_view name, FunctionRef<void(const Job&)> visit);
  Result<std::int64_t> count(std::string_view name, JobState state);
  /// Those that any job has, in order.
  Result<std::vector<std::string>> names();

  /// For find(), and for a LoneWrite. The ids have to last.
  Filter withIds(std::span<const std::string_view> ids) const;
  /// Those that aren't dead, among which a schedule has its next run.
  Filter withKey(std::string_view key) const;
  Result<std::vector<Job>> find(const Filter& filter);

  // The rest is for use inside a transaction.

  /// Gives the id of the job that waits: this one, or an earlier one with its key.
  Result<std::string_view> enqueue(const Job& job);
  /// Takes out those that another transaction is merging a job into, and that have to wait for its commit.
  Status dropBusy(std::vector<Job>& jobs);
  Status insert(const Job& job);
  /// Writes what has changed in a job that this transaction has read.
  Status save(const Job& job);
  Status remove(const Job& job);

 private:
  Filter inState(std::string_view name, JobState state) const;

  Session& session_;
  Arena& arena_;
};

}  // namespace deck
