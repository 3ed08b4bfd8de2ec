#include "runtime/jobs/dispatcher.hpp"

#include <algorithm>
#include <unordered_set>

#include "core/outcome.hpp"
#include "core/system/log.hpp"
#include "providers/jobs/leases.hpp"
#include "providers/reads/in_deck.hpp"
#include "runtime/jobs/lane.hpp"
#include "runtime/jobs/lease_keeper.hpp"
#include "runtime/jobs/ledger.hpp"
#include "runtime/jobs/upkeep.hpp"

namespace deck {
namespace {

using namespace std::chrono_literals;
using Clock = Task::Clock;

/// Only the node that enqueues a job hears of it at once.
constexpr auto timeBetweenLooks = 400ms;
constexpr auto timeBetweenLeaseChecks = 2s;
constexpr auto timeBetweenUpkeeps = 1min;
constexpr auto timeBetweenTicks = 250ms;
constexpr auto timeForRound = 30s;

class Dispatcher {
 public:
  Dispatcher(const Deployment& deployment, const JobOrders& orders, http::TaskThread& thread)
      : outside_(deployment.outside()),
        environment_(deployment.environment),
        orders_(orders),
        thread_(thread) {
    for (const auto& [name, definition] : outside_.jobs) {
      lanes_.try_emplace(&definition, definition, attempts_, thread,
                         [this](Ending ending) { receive(std::move(ending)); });
    }
  }

  bool run() {
    Task& task = Task::current();
    // Its transactions are short, and other writers wait while one gives way.
    task.setSlice(100ms);
    // Each has a task of its own, since a round or a renewal may wait long.
    startTicking(leaseBell_, [this] { keepLease(); });
    startTicking(deadlineBell_, [this] { keepDeadlines(); });
    bool hasFailed = false;
    while (!isOver(hasFailed)) {
      hasFailed = !succeeds([&] { return round(); });
      if (hasFailed) {
        // A claim may have been committed all the same.
        nextUpkeep_ = {};
        task.sleep(timeBetweenTicks);
      } else if (!isOver(false)) {
        awaitWork();
      }
    }
    if (held_.empty()) {
      succeeds([&] { return lease_.giveUp(); });
    }
    isOver_ = true;
    leaseBell_.ring();
    deadlineBell_.ring();
    // The other tasks use this until they end.
    while (tickers_ > 0 ||
           !std::ranges::all_of(lanes_, [](const auto& entry) { return entry.second.isIdle(); })) {
      task.sleep(1ms);
    }
    return !hasFailed;
  }

 private:
  bool isOver(bool hasFailed) const {
    const bool isStopping = orders_.stopAt.load() != Clock::time_point::max();
    const bool givesUp = hasFailed && (isStopping || orders_.endsWhenNoneIsDue);
    const bool isDrained = orders_.endsWhenNoneIsDue && isNoneDue_;
    return (held_.empty() && (orders_.isRetired || isDrained)) ||
           (givesUp && held_.size() == endings_.size());
  }

  /// A failure is logged once, until another follows or it is over.
  bool succeeds(FunctionRef<Status()> work) {
    Task::current().limitTime(timeForRound);
    const Status status = catchAll(work);
    if (!status.ok() && (status.error().message != lastFailure_ || Clock::now() > failedAt_ + 1min)) {
      log(LogLevel::error, "jobs are held up: " + status.error().describe());
      lastFailure_ = status.error().message;
      failedAt_ = Clock::now();
    }
    return status.ok();
  }

  void startTicking(Doorbell& bell, std::function<void()> tick) {
    ++tickers_;
    thread_.start([this, &bell, tick = std::move(tick)] {
      while (!isOver_) {
        tick();
        bell.wait(timeBetweenTicks);
      }
      --tickers_;
    });
  }

  void keepLease() {
    if (!held_.empty()) {
      succeeds([&] { return lease_.current().takeFailure(); });
    }
  }

  void keepDeadlines() {
    attempts_.interruptAt(orders_.stopAt);
    attempts_.updateDeadlines();
  }

  void receive(Ending ending) {
    // Its job may be due again, or a schedule's next run.
    lanes_.at(ending.claim.definition).nextLook = {};
    if (ending.fate) {
      release(ending);
    } else {
      endings_.push_back(std::move(ending));
    }
    isNoneDue_ = false;
    environment_.jobBell->ring();
  }

  void release(const Ending& ending) {
    held_.erase(held_.find(ending.claim.id));
    if (ending.kind != Ending::Kind::unstarted) {
      logEnding(ending);
      orders_.observer(ending);
    }
  }

  void awaitWork() {
    Clock::time_point next = std::min(nextUpkeep_, nextLeaseCheck_);
    for (const auto& [definition, lane] : lanes_) {
      next = lane.room() > 0 ? std::min(next, lane.nextLook) : next;
    }
    const Clock::time_point now = Clock::now();
    const Clock::duration wait = orders_.isRetired ? timeBetweenTicks : std::max(next, now) - now;
    const Doorbell::Topics news =
        environment_.jobBell->wait(std::chrono::ceil<std::chrono::milliseconds>(wait));
    for (auto& [definition, lane] : lanes_) {
      if ((news & definition->topic) != 0 || orders_.endsWhenNoneIsDue) {
        lane.nextLook = {};
      }
    }
  }

  Status round() {
    const std::unique_ptr<Session> session = completed(environment_.database->session());
    std::vector<DueJobs> due;
    if (orders_.isRetired) {
      std::ranges::for_each(lanes_, [](auto& entry) { entry.second.giveBack(); });
    } else {
      DECK_CHECK(keepUp(*session));
      DECK_TRY(due, look(*session));
      session->rest();
    }
    return due.empty() && endings_.empty() ? Status() : exchange(*session, due);
  }

  Result<std::vector<DueJobs>> look(Session& session) {
    std::vector<DueJobs> found;
    bool hasSeenAll = held_.empty();
    for (auto& [definition, lane] : lanes_) {
      const Clock::time_point start = Clock::now();
      if (lane.room() == 0 || lane.nextLook > start) {
        hasSeenAll = false;
        continue;
      }
      // First, since an ending may come during the read.
      lane.nextLook = start + timeBetweenLooks;
      const Instant now = environment_.now();
      DECK_TRY(DueJobs due, findDue(session, *definition, lane.room(), now));
      lane.nextLook =
          std::min(lane.nextLook, start + (std::clamp(due.next, now, now + timeBetweenLooks) - now));
      if (!due.ids.empty()) {
        found.push_back(std::move(due));
      }
    }
    isNoneDue_ = hasSeenAll && found.empty();
    return found;
  }

  Status exchange(Session& session, std::span<const DueJobs> due) {
    DECK_TRY(const auto lease, due.empty() ? std::shared_ptr<const Lease>() : lease_.current());
    std::vector<Ending> endings = std::exchange(endings_, {});
    std::vector<Claim> claims;
    Status status = catchAll([&]() -> Status {
      DECK_TRY(claims, exchangeJobs(session, environment_, endings, due, lease));
      return {};
    });
    if (!status.ok()) {
      std::ranges::move(endings, std::back_inserter(endings_));
      return status;
    }
    for (const DueJobs& some : due) {
      // Other nodes may have taken up all of it, or those that are due can't start yet.
      if (some.definition->concurrency ||
          std::ranges::count(claims, some.definition, &Claim::definition) == 0) {
        lanes_.at(some.definition).nextLook = Clock::now() + timeBetweenLooks / 4;
      }
    }
    for (const Ending& ending : endings) {
      lanes_.at(ending.claim.definition).nextLook = {};
      release(ending);
    }
    for (Claim& claim : claims) {
      held_.insert(claim.id);
      lanes_.at(claim.definition).add(std::move(claim));
    }
    return {};
  }

  Status keepUp(Session& session) {
    const Clock::time_point now = Clock::now();
    bool mayHaveLostJobs = now >= nextUpkeep_;
    if (mayHaveLostJobs) {
      DECK_TRY(const bool areSettled, planSchedules(session, outside_, environment_.now()));
      DECK_TRY(const bool hasMore, sweepDeadJobs(session, outside_, environment_.now()));
      nextUpkeep_ = now + (hasMore || !areSettled ? 1s : timeBetweenUpkeeps);
    }
    if (now >= nextLeaseCheck_) {
      DECK_TRY(const Leases leases, readLeases(session, environment_.now()));
      mayHaveLostJobs = mayHaveLostJobs || leases.hasExpired;
      nextLeaseCheck_ = now + timeBetweenLeaseChecks;
    }
    return mayHaveLostJobs ? recover(session) : Status();
  }

  Status recover(Session& session) {
    DECK_TRY(const std::size_t count,
             recoverJobs(session, environment_, [&](const Job& job, bool hasLiveLease) {
               return (!hasLiveLease || lease_.isOwn(job.lease)) && !held_.contains(std::string(job.id));
             }));
    if (count > 0) {
      log(LogLevel::warn, "the jobs of a lost node wait again", {{"jobs", Value::count(count)}});
    }
    return {};
  }

  const Outside& outside_;
  const Environment& environment_;
  const JobOrders& orders_;
  http::TaskThread& thread_;
  Attempts attempts_{environment_};
  LeaseKeeper lease_{environment_};
  std::map<const JobDefinition*, Lane> lanes_;
  /// The ids of the jobs from their claim until their fate.
  std::unordered_multiset<std::string> held_;
  /// Those that have no fate yet.
  std::vector<Ending> endings_;
  Clock::time_point nextUpkeep_;
  Clock::time_point nextLeaseCheck_;
  bool isNoneDue_ = false;
  std::string lastFailure_;
  Clock::time_point failedAt_;
  Doorbell leaseBell_;
  Doorbell deadlineBell_;
  int tickers_ = 0;
  bool isOver_ = false;
};

}  // namespace

bool dispatchJobs(const Deployment& deployment, const JobOrders& orders, http::TaskThread& thread) {
  return Dispatcher(deployment, orders, thread).run();
}

}  // namespace deck
