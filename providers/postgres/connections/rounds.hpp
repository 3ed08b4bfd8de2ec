#pragma once

#include <list>
#include <mutex>
#include <vector>

#include "core/function_ref.hpp"
#include "core/result.hpp"
#include "core/tasks/task.hpp"

namespace deck::postgres {

/// Lets tasks share round trips. They queue, and one at a time leads a round in which it serves others too.
class Rounds {
 public:
  /// A base for what a task wants done.
  struct Ticket {
    Task& task = Task::current();
    Task::Clock::time_point deadline = task.deadline();
    bool isServed = false;
  };
  using Tickets = std::vector<Ticket*>;

  /// Returns once the ticket is served. Where its turn comes first, it runs `lead`, which takes those that it
  /// serves. What that fails with or throws is returned.
  Status join(Ticket& ticket, FunctionRef<Status()> lead);

  /// For the leader, once: its own ticket, and those in the queue that `fits` accepts. It then has as long as
  /// any of them does.
  const Tickets& take(FunctionRef<bool(const Ticket&)> fits);

 private:
  std::mutex mutex_;
  /// The first is the leader's.
  std::list<Ticket*> waiting_;
  Tickets taken_;
};

}  // namespace deck::postgres
