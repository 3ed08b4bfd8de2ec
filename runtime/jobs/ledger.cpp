#include "runtime/jobs/ledger.hpp"

#include <algorithm>
#include <unordered_map>

#include "runtime/jobs/transitions.hpp"

namespace deck {
namespace {

std::vector<std::string_view> idsOf(std::span<const Ending> endings, std::span<const DueJobs> due) {
  std::vector<std::string_view> ids;
  std::ranges::for_each(endings, [&](const Ending& ending) { ids.emplace_back(ending.claim.id); });
  std::ranges::for_each(
      due, [&](const DueJobs& some) { ids.insert(ids.end(), some.ids.begin(), some.ids.end()); });
  return ids;
}

/// Some jobs as one run of a transaction has read them. Each can be changed once.
class Ledger {
 public:
  Ledger(Session& session, const Environment& environment)
      : queue_(session, arena_), transitions_(queue_, arena_, environment) {}

  Status read(const Filter& filter) {
    DECK_TRY(std::vector<Job> found, queue_.find(filter));
    DECK_CHECK(queue_.dropBusy(found));
    std::ranges::for_each(found, [&](const Job& job) { jobs_.emplace(job.id, job); });
    return {};
  }

  Result<std::vector<Ending::Fate>> end(std::span<const Ending> endings) {
    std::vector<Ending::Fate> fates(endings.size(), Ending::Fate::taken);
    for (std::size_t i = 0; i < endings.size(); ++i) {
      const Claim& claim = endings[i].claim;
      if (const auto job = jobs_.find(claim.id); job != jobs_.end() && job->second.lease == claim.lease->id) {
        DECK_TRY(fates[i], transitions_.end(job->second, endings[i]));
        jobs_.erase(job);
      }
    }
    return fates;
  }

  Status claim(const DueJobs& due, const std::shared_ptr<const Lease>& lease, std::vector<Claim>& claims) {
    const JobDefinition& definition = *due.definition;
    std::int64_t room = std::ssize(due.ids);
    if (definition.concurrency) {
      DECK_TRY(const std::int64_t running, queue_.count(definition.name, JobState::running));
      room = static_cast<std::int64_t>(*definition.concurrency) - running;
    }
    for (const std::string& id : due.ids) {
      if (const auto job = jobs_.find(id);
          room > 0 && job != jobs_.end() && transitions_.isDue(job->second, definition)) {
        DECK_TRY(claims.emplace_back(), transitions_.start(job->second, definition, lease));
        --room;
      }
    }
    return {};
  }

 private:
  Arena arena_{Arena::unlimited, 32'768};
  JobQueue queue_;
  Transitions transitions_;
  std::unordered_map<std::string_view, Job> jobs_;
};

}  // namespace

Result<DueJobs> findDue(Session& session, const JobDefinition& definition, std::size_t most, Instant now) {
  Arena arena;
  DECK_TRY(const std::vector<Job> waiting,
           JobQueue(session, arena).list(definition.name, JobState::waiting, most, now));
  DueJobs due{&definition};
  for (const Job& job : waiting) {
    due.first = std::min(due.first, job.due);
    // Where the list was cut short, more may be due.
    due.next = job.due;
    if (job.due <= now) {
      due.ids.emplace_back(job.id);
    }
  }
  return due;
}

Result<std::vector<Claim>> exchangeJobs(Session& session, const Environment& environment,
                                        std::span<Ending> endings, std::span<const DueJobs> due,
                                        const std::shared_ptr<const Lease>& lease) {
  Arena arena;
  const Filter named = JobQueue(session, arena).withIds(idsOf(endings, due));
  std::vector<Ending::Fate> fates;
  std::vector<Claim> claims;
  const auto exchange = [&]() -> Status {
    Ledger ledger(session, environment);
    DECK_CHECK(ledger.read(named));
    DECK_TRY(fates, ledger.end(endings));
    claims.clear();
    for (const DueJobs& some : due) {
      DECK_CHECK(ledger.claim(some, lease, claims));
    }
    return {};
  };
  const bool counts =
      std::ranges::any_of(due, [](const DueJobs& some) { return some.definition->concurrency.has_value(); });
  DECK_CHECK(counts ? session.transact(exchange) : session.transactLone({jobCollection(), &named}, exchange));
  for (std::size_t i = 0; i < endings.size(); ++i) {
    endings[i].fate = fates[i];
  }
  return claims;
}

Result<std::vector<Ending::Fate>> recordEndings(Session& session, const Environment& environment,
                                                std::span<const Ending> endings) {
  Arena arena;
  Ledger ledger(session, environment);
  DECK_CHECK(ledger.read(JobQueue(session, arena).withIds(idsOf(endings, {}))));
  return ledger.end(endings);
}

}  // namespace deck
