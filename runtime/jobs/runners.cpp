#include "runtime/jobs/runners.hpp"

#include <algorithm>

#include "core/outcome.hpp"
#include "core/system/log.hpp"
#include "providers/reads/in_deck.hpp"
#include "runtime/jobs/upkeep.hpp"

namespace deck {

struct JobRunners::Runner {
  Runner(std::shared_ptr<const Deployment> served, JobObserver observer)
      : deployment(std::move(served)), orders{std::move(observer)}, thread([this](http::TaskThread& own) {
          dispatchJobs(*deployment, orders, own);
          hasEnded = true;
        }) {}

  void retire() {
    orders.isRetired = true;
    deployment->environment.jobBell->ring();
  }

  std::shared_ptr<const Deployment> deployment;
  JobOrders orders;
  std::atomic<bool> hasEnded = false;
  http::TaskThread thread;
};

JobRunners::JobRunners(JobObserver observer) : observer_(std::move(observer)) {}

JobRunners::~JobRunners() {
  stop();
}

void JobRunners::switchTo(std::shared_ptr<const Deployment> deployment) {
  const Status warned = catchAll([&] {
    return warnOfUnknownJobs(*completed(deployment->environment.database->session()), deployment->outside());
  });
  if (!warned.ok()) {
    log(LogLevel::warn, "the stored jobs can't be read: " + warned.error().describe());
  }
  const std::lock_guard lock(mutex_);
  runners_.remove_if([](const Runner& runner) { return runner.hasEnded.load(); });
  std::ranges::for_each(runners_, &Runner::retire);
  if (!deployment->outside().jobs.empty()) {
    runners_.emplace_back(std::move(deployment), observer_);
  }
}

void JobRunners::stop() {
  constexpr std::chrono::seconds grace(5);
  const std::lock_guard lock(mutex_);
  for (Runner& runner : runners_) {
    runner.orders.stopAt = Task::Clock::now() + grace;
    runner.retire();
  }
  runners_.clear();
}

Status runDueJobs(const Deployment& deployment, JobObserver observer) {
  const JobOrders orders{.observer = std::move(observer), .endsWhenNoneIsDue = true};
  bool isComplete = false;
  {
    const http::TaskThread thread(
        [&](http::TaskThread& own) { isComplete = dispatchJobs(deployment, orders, own); });
  }
  return isComplete ? Status() : databaseError("the database has failed, so some jobs may still be due");
}

}  // namespace deck
