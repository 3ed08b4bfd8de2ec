#include "providers/postgres/connections/rounds.hpp"

#include <algorithm>
#include <utility>

#include "core/outcome.hpp"

namespace deck::postgres {

Status Rounds::join(Ticket& ticket, FunctionRef<Status()> lead) {
  std::unique_lock lock(mutex_);
  waiting_.push_back(&ticket);
  const bool isFirst = waiting_.size() == 1;
  lock.unlock();
  if (!isFirst) {
    ticket.task.suspend();
  }
  if (ticket.isServed) {
    return {};
  }
  Status status = catchAll(lead);
  ticket.task.setDeadline(ticket.deadline);
  lock.lock();
  waiting_.pop_front();
  for (Ticket* served : std::exchange(taken_, {})) {
    if (served != &ticket) {
      served->isServed = true;
      served->task.wake();
    }
  }
  if (!waiting_.empty()) {
    waiting_.front()->task.wake();
  }
  return status;
}

const Rounds::Tickets& Rounds::take(FunctionRef<bool(const Ticket&)> fits) {
  const std::lock_guard lock(mutex_);
  taken_ = {waiting_.front()};
  for (auto next = std::next(waiting_.begin()); next != waiting_.end();) {
    if (fits(**next)) {
      taken_.push_back(*next);
      next = waiting_.erase(next);
    } else {
      ++next;
    }
  }
  Task::current().setDeadline(std::ranges::max(taken_, {}, &Ticket::deadline)->deadline);
  return taken_;
}

}  // namespace deck::postgres
