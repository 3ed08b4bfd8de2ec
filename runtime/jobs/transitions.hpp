#pragma once

#include "providers/jobs/job_queue.hpp"
#include "runtime/jobs/claim.hpp"

namespace deck {

// How a stored job goes from one state to the next. Each is for use inside a transaction that has read the
// job.

/// The `key` of a schedule's next run.
std::string scheduleKey(const JobDefinition& definition);
/// The run for that moment, to be inserted.
Job scheduledRun(Arena& arena, const JobDefinition& definition, Instant moment);

class Transitions {
 public:
  Transitions(JobQueue& queue, Arena& arena, const Environment& environment)
      : queue_(queue), arena_(arena), now_(environment.now()), hasJitter_(!environment.clock) {}

  /// A run of a schedule that the job no longer has never is.
  bool isDue(const Job& job, const JobDefinition& definition) const;
  Result<Claim> start(Job job, const JobDefinition& definition, std::shared_ptr<const Lease> lease);
  /// For a job that the ending's lease still holds.
  Result<Ending::Fate> end(Job job, const Ending& ending);
  /// For one whose node is gone. It is due at once, and uses up none of its attempts.
  Result<Ending::Fate> interrupt(Job job, std::string_view why);

 private:
  Result<Ending::Fate> fail(Job job, const Ending& ending);
  Result<Ending::Fate> wait(Job job, Instant due);
  Result<Ending::Fate> bury(Job job);
  Instant retryTime(const Retries& retries, std::int64_t failures) const;

  JobQueue& queue_;
  Arena& arena_;
  Instant now_;
  /// A config's tests have none, so that they can tell when a retry is due.
  bool hasJitter_;
};

}  // namespace deck
