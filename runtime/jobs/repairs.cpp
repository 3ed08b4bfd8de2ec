#include "runtime/jobs/repairs.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/values/json.hpp"
#include "providers/jobs/job_queue.hpp"

namespace deck {
namespace {

constexpr std::size_t mostAtOnce = 200;

/// It has to take the job out of its state, unless it is given that by its id.
using Repair = FunctionRef<Status(JobQueue&, Job)>;

Result<std::size_t> repairAll(Session& session, std::string_view name, JobState state, Instant until,
                              Repair repair) {
  for (std::size_t total = 0;;) {
    std::size_t count = 0;
    DECK_CHECK(session.transact([&]() -> Status {
      Arena arena;
      JobQueue queue(session, arena);
      DECK_TRY(std::vector<Job> jobs, queue.list(name, state, mostAtOnce, until));
      std::erase_if(jobs, [&](const Job& job) { return job.due > until; });
      for (const Job& job : jobs) {
        DECK_CHECK(repair(queue, job));
      }
      count = jobs.size();
      return {};
    }));
    if (count == 0) {
      return total;
    }
    total += count;
  }
}

/// By a name, it takes the jobs of those states. Dead ones count only `until` then, or one that is retried
/// and dies again would come for ever.
Result<std::size_t> repairJobs(Session& session, const Outside& outside, std::string_view which,
                               std::span<const JobState> states, Instant until, Repair repair) {
  Arena arena;
  JobQueue queue(session, arena);
  DECK_TRY(const std::vector<std::string> names, queue.names());
  if (std::ranges::count(names, which) > 0 || outside.findJob(which) != nullptr) {
    std::size_t total = 0;
    for (const JobState state : states) {
      DECK_TRY(const std::size_t count, repairAll(session, which, state, until, repair));
      total += count;
    }
    return total;
  }
  DECK_CHECK(session.transact([&]() -> Status {
    DECK_TRY(const std::vector<Job> found, queue.find(queue.withIds({&which, 1})));
    if (found.empty()) {
      return validationError(fmt::format("no stored job has the id or the name {}", inQuotes(which)));
    }
    return found.front().state == JobState::running ? validationError("that job is running")
                                                    : repair(queue, found.front());
  }));
  return std::size_t{1};
}

}  // namespace

Result<std::size_t> retryJobs(Session& session, const Outside& outside, std::string_view which, Instant now) {
  return repairJobs(
      session, outside, which, std::array{JobState::dead}, now, [&](JobQueue& queue, Job job) -> Status {
        if (job.state == JobState::dead && job.isSealed) {
          return validationError("mail and webhooks are erased when they die, so they can't be retried");
        }
        if (job.state == JobState::dead) {
          job.attempt = job.losses = 0;
        }
        job.state = JobState::waiting;
        job.due = now;
        return queue.save(job);
      });
}

Result<std::size_t> deleteJobs(Session& session, const Outside& outside, std::string_view which) {
  constexpr std::array states = {JobState::dead, JobState::waiting};
  const std::size_t count = outside.findJob(which) == nullptr ? 2 : 1;
  return repairJobs(session, outside, which, std::span(states).first(count), Instant::max(),
                    [](JobQueue& queue, const Job& job) { return queue.remove(job); });
}

}  // namespace deck
