#pragma once

#include <list>
#include <memory>
#include <mutex>

#include "runtime/jobs/dispatcher.hpp"

namespace deck {

/// Runs a server's jobs, on a thread for each deployment that has some, across reloads. Any thread may use
/// it.
class JobRunners {
 public:
  /// The observer is called on those threads.
  explicit JobRunners(JobObserver observer);
  /// Stops, and waits.
  ~JobRunners();

  /// From now on, only its jobs start. Those under way finish with the deployment that they have.
  void switchTo(std::shared_ptr<const Deployment> deployment);
  /// Starts no further job, gives those under way a few seconds, and returns once the rest wait again.
  void stop();

 private:
  struct Runner;

  JobObserver observer_;
  std::mutex mutex_;
  std::list<Runner> runners_;
};

/// Runs jobs until none is due. The deployment has to have some.
Status runDueJobs(const Deployment& deployment, JobObserver observer);

}  // namespace deck
