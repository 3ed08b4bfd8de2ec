#pragma once

#include <memory>

#include "core/tasks/task_semaphore.hpp"
#include "runtime/jobs/claim.hpp"

namespace deck {

/// Keeps this node's lease in the database while it has jobs. For the tasks of one thread.
class LeaseKeeper {
 public:
  explicit LeaseKeeper(const Environment& environment) : environment_(environment) {}

  /// One that is stored, and good for several seconds. It writes only where that needs a renewal.
  Result<std::shared_ptr<const Lease>> current();
  bool isOwn(std::string_view id) const { return lease_ && lease_->id == id; }
  /// Once no job is held under it.
  Status giveUp();

 private:
  Status renew();

  const Environment& environment_;
  TaskSemaphore turn_{1};
  std::shared_ptr<Lease> lease_;
};

}  // namespace deck
