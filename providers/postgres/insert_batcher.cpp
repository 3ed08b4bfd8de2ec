#include "providers/postgres/insert_batcher.hpp"

#include <algorithm>

#include "core/outcome.hpp"

namespace deck::postgres {

void rollBack(Connection& connection) {
  connection.dropQueue();
  if (connection.isInTransaction()) {
    connection.queue({"ROLLBACK"});
    // Where this fails too, the pool closes the connection, which does the same.
    connection.flush().takeFailure();
  }
}

Result<bool> InsertBatcher::commit(const PendingWrites& writes) {
  Member member{writes, Task::current().deadline()};
  {
    const std::lock_guard lock(mutex_);
    waiting_.push_back(&member);
  }
  const Permit turn(turn_);
  if (!member.outcome) {
    Task::current().yield();
    commitWaiting();
  }
  return std::move(*member.outcome);
}

void InsertBatcher::commitWaiting() {
  std::vector<Member*> members;
  {
    const std::lock_guard lock(mutex_);
    members.swap(waiting_);
  }
  // No member fails before its own time is up.
  Task& leader = Task::current();
  const Task::Clock::time_point ownDeadline = leader.deadline();
  leader.setDeadline(std::ranges::max(members, {}, &Member::deadline)->deadline);
  bool isRefused = false;
  const Status status = catchAll([&]() -> Status {
    PendingWrites all;
    for (const Member* member : members) {
      all.add(member->writes);
    }
    DECK_TRY(const Pool::Lease connection, pool_.take(Pool::Use::write));
    Status committed = all.commit(*connection, channel_);
    isRefused = !committed.ok() && connection->isIntact();
    rollBack(*connection);
    return committed;
  });
  leader.setDeadline(ownDeadline);
  for (Member* member : members) {
    member->outcome = status.ok() || isRefused ? Result<bool>(status.ok()) : status.error();
  }
}

}  // namespace deck::postgres
