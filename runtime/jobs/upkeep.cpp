#include "runtime/jobs/upkeep.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "core/system/log.hpp"
#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "providers/jobs/leases.hpp"
#include "runtime/jobs/transitions.hpp"

namespace deck {
namespace {

constexpr std::size_t mostAtOnce = 200;

Result<bool> planSchedule(JobQueue& queue, Arena& arena, const JobDefinition& definition, Instant now,
                          bool startsOver) {
  DECK_TRY(const std::vector<Job> runs, queue.find(queue.withKey(arena.copy(scheduleKey(definition)))));
  bool isPlanned = std::ranges::count(runs, JobState::running, &Job::state) > 0;
  for (const Job& run : runs) {
    if (run.state == JobState::waiting &&
        (isPlanned || startsOver || run.schedule != definition.scheduleText)) {
      DECK_CHECK(queue.remove(run));
    } else {
      isPlanned = true;
    }
  }
  if (!isPlanned && definition.schedule) {
    DECK_CHECK(queue.insert(scheduledRun(arena, definition, definition.schedule->next(now, now))));
  }
  return std::ranges::none_of(runs, [&](const Job& run) {
    return run.state == JobState::running && run.schedule != definition.scheduleText;
  });
}

/// In one transaction, visits those of the jobs that still exist.
Status changeJobs(Session& session, std::span<const std::string_view> ids,
                  FunctionRef<Status(JobQueue&, Arena&, const Job&)> change) {
  return session.transact([&]() -> Status {
    Arena arena;
    JobQueue queue(session, arena);
    DECK_TRY(const std::vector<Job> jobs, queue.find(queue.withIds(ids)));
    for (const Job& job : jobs) {
      DECK_CHECK(change(queue, arena, job));
    }
    return {};
  });
}

}  // namespace

Result<bool> planSchedules(Session& session, const Outside& outside, Instant now, bool startsOver) {
  bool areAllSettled = true;
  DECK_CHECK(session.transact([&]() -> Status {
    Arena arena;
    JobQueue queue(session, arena);
    for (const auto& [name, definition] : outside.jobs) {
      if (!definition.isFedByOperator()) {
        DECK_TRY(const bool isSettled, planSchedule(queue, arena, definition, now, startsOver));
        areAllSettled = areAllSettled && isSettled;
      }
    }
    return {};
  }));
  return areAllSettled;
}

Result<std::size_t> recoverJobs(Session& session, const Environment& environment,
                                FunctionRef<bool(const Job&, bool)> isAbandoned) {
  Arena arena;
  JobQueue queue(session, arena);
  // One snapshot has both, and a lease is written before any job is held under it.
  DECK_TRY(const Leases leases, readLeases(session, environment.now()));
  DECK_TRY(const std::vector<std::string> names, queue.names());
  std::map<std::string_view, std::string_view> leaseOfJob;
  for (const std::string& name : names) {
    DECK_CHECK(queue.visitRunning(name, [&](const Job& job) {
      if (isAbandoned(job, leases.live.contains(job.lease))) {
        leaseOfJob.emplace(arena.copy(job.id), arena.copy(job.lease));
      }
    }));
  }
  const std::vector<std::string_view> ids = keysOf(leaseOfJob);
  // The others have ended since the snapshot.
  std::set<std::string> recovered;
  for (std::size_t done = 0; done < ids.size(); done += mostAtOnce) {
    const auto some = std::span(ids).subspan(done, std::min(mostAtOnce, ids.size() - done));
    DECK_CHECK(changeJobs(session, some, [&](JobQueue& current, Arena& scratch, const Job& job) -> Status {
      if (job.lease != leaseOfJob.at(job.id)) {
        return {};
      }
      recovered.emplace(job.id);
      return Transitions(current, scratch, environment).interrupt(job, "its node was lost").takeFailure();
    }));
  }
  DECK_CHECK(leases.hasExpired ? deleteExpiredLeases(session, environment.now()) : Status());
  return recovered.size();
}

Result<bool> sweepDeadJobs(Session& session, const Outside& outside, Instant now) {
  const Instant oldest = now - std::chrono::days(30);
  const auto isOld = [&](const Job& job) { return job.state == JobState::dead && job.due <= oldest; };
  for (const auto& [name, definition] : outside.jobs) {
    Arena arena;
    DECK_TRY(std::vector<Job> dead, JobQueue(session, arena).list(name, JobState::dead, mostAtOnce, oldest));
    std::erase_if(dead, std::not_fn(isOld));
    if (!dead.empty()) {
      std::vector<std::string_view> ids;
      std::ranges::transform(dead, std::back_inserter(ids), &Job::id);
      DECK_CHECK(changeJobs(session, ids, [&](JobQueue& queue, Arena& /*scratch*/, const Job& job) {
        return isOld(job) ? queue.remove(job) : Status();
      }));
      return true;
    }
  }
  return false;
}

Status warnOfUnknownJobs(Session& session, const Outside& outside) {
  DECK_TRY(const bool hasJobs, holdsJobCollections(session));
  Arena arena;
  DECK_TRY(const auto names, hasJobs ? JobQueue(session, arena).names() : std::vector<std::string>());
  for (const std::string& name : names) {
    if (outside.findJob(name) == nullptr) {
      log(LogLevel::warn,
          fmt::format("the config has no job {}, so those that are stored are kept and not run; "
                      "deck jobs lists and deletes them",
                      inQuotes(name)));
    }
  }
  return {};
}

}  // namespace deck
