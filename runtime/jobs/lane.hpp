#pragma once

#include <deque>
#include <functional>
#include <vector>

#include "runtime/http/task_thread.hpp"
#include "runtime/jobs/attempts.hpp"

namespace deck {

/// The claimed jobs of one name, and the tasks that work them off. For the tasks of one thread.
class Lane {
 public:
  using Sink = std::function<void(Ending)>;

  Lane(const JobDefinition& definition, Attempts& attempts, http::TaskThread& thread, Sink sink)
      : definition_(definition), attempts_(attempts), thread_(thread), sink_(std::move(sink)) {}

  const JobDefinition& definition() const { return definition_; }
  /// How many more it should be given: one for each idle task and, where they are quick, some for later.
  std::size_t room() const;
  bool isIdle() const { return workers_ == 0; }

  /// The sink gets one ending for each.
  void add(Claim claim);
  /// Ends those that have not begun.
  void giveBack();

  /// When to look into the database for more.
  Task::Clock::time_point nextLook;

 private:
  void work();
  std::vector<Claim> take();

  const JobDefinition& definition_;
  Attempts& attempts_;
  http::TaskThread& thread_;
  Sink sink_;
  std::deque<Claim> ready_;
  std::size_t running_ = 0;
  std::size_t workers_ = 0;
  /// What a job has taken lately.
  std::chrono::duration<double> usualLength_ = std::chrono::milliseconds(20);
};

}  // namespace deck
