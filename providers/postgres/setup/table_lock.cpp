#include "providers/postgres/setup/table_lock.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/system/log.hpp"
#include "core/tasks/task.hpp"
#include "providers/postgres/writing/transaction.hpp"

namespace deck::postgres {

Status lockTable(Connection& connection, const std::string& table, TableLock lock) {
  using namespace std::chrono_literals;
  constexpr auto firstSpell = 50ms;
  constexpr auto longestSpell = 800ms;
  constexpr auto pause = 400ms;
  const auto deadline =
      lock == TableLock::toWrite ? Task::Clock::time_point::max() : Task::Clock::now() + 10s;
  // A failure of what is queued must not be taken for the lock's.
  DECK_CHECK(connection.flush());
  connection.queue({"SAVEPOINT locking"});
  for (auto spell = firstSpell;; spell = std::min(2 * spell, longestSpell)) {
    connection.queue(once(fmt::format("SET LOCAL lock_timeout = {}", spell.count())));
    connection.queue(once(fmt::format("LOCK {} IN {} MODE", table,
                                      lock == TableLock::toAlter ? "ACCESS EXCLUSIVE" : "EXCLUSIVE")));
    Status locked = connection.flush();
    if (locked.ok()) {
      break;
    }
    if (connection.lastFailure() != lockTimedOut) {
      return locked;
    }
    const std::string cause =
        fmt::format("another session, such as a backup, holds a lock on the table {}", table);
    if (Task::Clock::now() > deadline) {
      return databaseError(cause + ", which has to change; start again once that has ended");
    }
    if (spell == firstSpell) {
      log(LogLevel::info, "waiting: " + cause);
    }
    connection.queue({"ROLLBACK TO locking"});
    DECK_CHECK(connection.flush());
    Task::current().sleep(pause);
  }
  connection.queue({"SET LOCAL lock_timeout = 0"});
  connection.queue({"RELEASE locking"});
  return {};
}

}  // namespace deck::postgres
