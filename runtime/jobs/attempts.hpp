#pragma once

#include <list>
#include <span>
#include <vector>

#include "runtime/jobs/claim.hpp"

namespace deck {

/// Runs the pipelines of claimed jobs on the tasks of one thread, each until its timeout, the lapse of its
/// lease or a stop. Nothing here throws.
class Attempts {
 public:
  explicit Attempts(const Environment& environment) : environment_(environment) {}

  /// The first of the claims, which have one definition, and gives an ending for it.
  ///
  /// Of jobs that are transactions, it runs as many as are quick in one, each in a savepoint, and gives their
  /// endings in order. Those have their fates, unless the commit has failed.
  std::vector<Ending> run(std::span<const Claim> claims);

  /// Call it often: it lets those under way know of renewed leases.
  void updateDeadlines();
  void interruptAt(Task::Clock::time_point time) { stopAt_ = time; }

 private:
  struct Running {
    Task& task;
    const Claim& claim;
    Task::Clock::time_point timeoutAt;
  };

  Task::Clock::time_point interruptionOf(const Claim& claim) const;
  Ending attempt(Context& context, const Claim& claim);
  std::vector<Ending> runInOneTransaction(std::span<const Claim> claims);

  const Environment& environment_;
  std::list<Running> running_;
  Task::Clock::time_point stopAt_ = Task::Clock::time_point::max();
};

}  // namespace deck
