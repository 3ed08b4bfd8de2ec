#include "runtime/jobs/transitions.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "core/system/random.hpp"

namespace deck {
namespace {

using Fate = Ending::Fate;

/// A job that is lost so often may be what ends its nodes.
constexpr std::int64_t mostLosses = 25;

/// Nothing unless the job is a run of a schedule that the config still has.
std::optional<Instant> nextMoment(const Job& job, const Ending& ending) {
  const std::optional<Schedule>& schedule = ending.claim.definition->schedule;
  if (job.schedule.empty() || !schedule) {
    return std::nullopt;
  }
  return schedule->next(std::max(ending.startedAt, job.moment), job.moment);
}

}  // namespace

std::string scheduleKey(const JobDefinition& definition) {
  return fmt::format("schedule {}", definition.name);
}

Job scheduledRun(Arena& arena, const JobDefinition& definition, Instant moment) {
  return {.id = arena.copy(newUuid()),
          .name = definition.name,
          .due = moment,
          .key = arena.copy(scheduleKey(definition)),
          .schedule = definition.scheduleText,
          .moment = moment};
}

bool Transitions::isDue(const Job& job, const JobDefinition& definition) const {
  return job.state == JobState::waiting && job.due <= now_ &&
         (job.schedule.empty() || job.schedule == definition.scheduleText);
}

Result<Claim> Transitions::start(Job job, const JobDefinition& definition,
                                 std::shared_ptr<const Lease> lease) {
  job.state = JobState::running;
  job.lease = lease->id;
  ++job.attempt;
  DECK_CHECK(queue_.save(job));
  return Claim{&definition, std::string(job.id), std::string(job.input), job.attempt, std::move(lease)};
}

Result<Fate> Transitions::end(Job job, const Ending& ending) {
  switch (ending.kind) {
    case Ending::Kind::unstarted:
      --job.attempt;
      return wait(job, job.due);
    case Ending::Kind::interrupted:
      return interrupt(job, ending.error);
    case Ending::Kind::failed:
    case Ending::Kind::hopeless:
      return fail(job, ending);
    case Ending::Kind::done:
      break;
  }
  DECK_CHECK(queue_.remove(job));
  if (const std::optional<Instant> next = nextMoment(job, ending)) {
    DECK_CHECK(queue_.insert(scheduledRun(arena_, *ending.claim.definition, *next)));
  }
  return Fate::done;
}

Result<Fate> Transitions::interrupt(Job job, std::string_view why) {
  job.addError(arena_, now_, why);
  return ++job.losses < mostLosses ? wait(job, job.due) : bury(job);
}

Result<Fate> Transitions::fail(Job job, const Ending& ending) {
  const JobDefinition& definition = *ending.claim.definition;
  job.addError(arena_, now_, ending.error);
  const std::int64_t failures = job.attempt - job.losses;
  const bool dies = ending.kind == Ending::Kind::hopeless || failures >= definition.retries.attempts;
  const Instant retry = retryTime(definition.retries, failures);
  const std::optional<Instant> next = nextMoment(job, ending);
  if (!next || (!dies && retry < *next)) {
    return dies ? bury(job) : wait(job, retry);
  }
  // A schedule goes on, and its next moment takes the place of a retry that would come later.
  Job successor = scheduledRun(arena_, definition, *next);
  successor.errors = dies ? Value() : job.errors;
  DECK_CHECK(queue_.insert(successor));
  if (dies) {
    return bury(job);
  }
  DECK_CHECK(queue_.remove(job));
  return Fate::waiting;
}

Result<Fate> Transitions::wait(Job job, Instant due) {
  job.state = JobState::waiting;
  job.due = due;
  job.lease = {};
  DECK_CHECK(queue_.save(job));
  return Fate::waiting;
}

Result<Fate> Transitions::bury(Job job) {
  job.state = JobState::dead;
  job.due = now_;
  job.lease = job.key = job.schedule = {};
  job.input = job.isSealed ? "" : job.input;
  DECK_CHECK(queue_.save(job));
  return Fate::dead;
}

Instant Transitions::retryTime(const Retries& retries, std::int64_t failures) const {
  using Length = std::chrono::duration<double, std::milli>;
  thread_local std::minstd_rand dice(std::random_device{}());
  const Length longest = std::max<Length>(retries.after, std::chrono::days(1));
  const Length doubled =
      retries.after * std::exp2(static_cast<double>(std::min<std::int64_t>(failures - 1, 60)));
  const double jitter = hasJitter_ ? std::uniform_real_distribution(1.0, 1.25)(dice) : 1;
  return now_ + std::chrono::round<Instant::duration>(std::min(doubled, longest) * jitter);
}

}  // namespace deck
