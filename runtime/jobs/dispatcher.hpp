#pragma once

#include <atomic>
#include <functional>

#include "runtime/executor/deploying/deployment.hpp"
#include "runtime/http/task_thread.hpp"
#include "runtime/jobs/claim.hpp"

namespace deck {

/// Gets each attempt that was started, with its fate.
using JobObserver = std::function<void(const Ending&)>;

/// What a dispatcher is told. Ring the deployment's bell after a change.
struct JobOrders {
  JobObserver observer;
  bool endsWhenNoneIsDue = false;
  /// It starts no further job, and ends once those under way have.
  std::atomic<bool> isRetired = false;
  /// Then those are interrupted, and given back to the queue.
  std::atomic<Task::Clock::time_point> stopAt = Task::Clock::time_point::max();
};

/// Claims due jobs, runs them on the thread's other tasks and records their endings, many to a commit. Call
/// it on one of those tasks. Any number of others may be doing the same on the database. False where it has
/// ended on a failure of that.
bool dispatchJobs(const Deployment& deployment, const JobOrders& orders, http::TaskThread& thread);

}  // namespace deck
