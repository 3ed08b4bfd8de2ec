#include "providers/postgres/insert_batcher.hpp"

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
  Member member{writes};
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
  for (Member* member : members) {
    member->outcome = status.ok() || isRefused ? Result<bool>(status.ok()) : status.error();
  }
}

}  // namespace deck::postgres
