#include "runtime/jobs/stepping.hpp"

#include "providers/reads/in_deck.hpp"
#include "runtime/jobs/attempts.hpp"
#include "runtime/jobs/ledger.hpp"

namespace deck {

Result<std::optional<Ending>> runNextJob(const Deployment& deployment) {
  const Environment& environment = deployment.environment;
  const std::unique_ptr<Session> session = completed(environment.database->session());
  DueJobs earliest;
  for (const auto& [name, definition] : deployment.outside().jobs) {
    DECK_TRY(DueJobs due, findDue(*session, definition, 1, environment.now()));
    // Ids ascend, so of jobs that are due together, the one that was enqueued first has the lowest.
    if (!due.ids.empty() && std::tie(due.first, due.ids) < std::tie(earliest.first, earliest.ids)) {
      earliest = std::move(due);
    }
  }
  if (earliest.ids.empty()) {
    return std::optional<Ending>();
  }
  const auto lease = std::make_shared<const Lease>(Lease{"test"});
  DECK_TRY(const std::vector<Claim> claims, exchangeJobs(*session, environment, {}, {&earliest, 1}, lease));
  if (claims.empty()) {
    return std::optional<Ending>();
  }
  std::vector<Ending> endings = Attempts(environment).run(claims);
  Task::current().liftTimeLimit();
  if (!endings.front().fate) {
    DECK_CHECK(exchangeJobs(*session, environment, endings, {}, lease));
  }
  return std::optional(std::move(endings.front()));
}

}  // namespace deck
