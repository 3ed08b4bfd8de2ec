#pragma once

#include "runtime/executor/deploying/deployment.hpp"

namespace deck {

/// Runs a test's jobs between its steps, one at a time and by the test's clock.
class TestJobs {
 public:
  explicit TestJobs(const Deployment& deployment) : deployment_(deployment) {}

  /// Call it before each step but one that sets the clock to a date, since such steps at the start of a test
  /// say when its schedules begin.
  Status begin();
  /// Runs all that are due, and gives an array that describes the attempts.
  Result<Value> runDue(Arena& arena);

 private:
  Status plan();

  const Deployment& deployment_;
  /// The latest time that the schedules have seen.
  std::optional<Instant> latest_;
};

}  // namespace deck
