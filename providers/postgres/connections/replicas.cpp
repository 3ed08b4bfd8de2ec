#include "providers/postgres/connections/replicas.hpp"

#include <fmt/core.h>

#include <utility>

#include "core/outcome.hpp"
#include "core/system/log.hpp"

namespace deck::postgres {
namespace {

using namespace std::chrono_literals;

constexpr auto timeBetweenChecks = 250ms;
constexpr auto longestLag = 2s;
constexpr auto longestSilence = 1s;

/// Connects where need be, and drops a connection that has failed.
Status askOnce(const Endpoint& endpoint, std::unique_ptr<Connection>& connection, const char* question,
               Connection::Visitor visit) {
  Status status = catchAll([&]() -> Status {
    if (!connection) {
      DECK_TRY(connection, endpoint.connect());
    }
    Task::current().limitTime(longestSilence);
    connection->begin("BEGIN READ ONLY");
    connection->queue({question}, visit);
    connection->queue({"COMMIT"});
    return connection->flush();
  });
  if (!status.ok()) {
    connection.reset();
  }
  return status;
}

}  // namespace

Replica::Replica(const Endpoint& standby, Endpoint primary, std::string channel, std::size_t connections)
    : pool_(standby, connections), primary_(std::move(primary)), channel_(std::move(channel)) {
  pool_.beginOutage(unavailableError("the replica has not been checked yet"));
  thread_ = std::jthread([this](const std::stop_token& stop) { watch(stop); });
}

void Replica::watch(const std::stop_token& stop) {
  std::optional<bool> wasFit;
  do {
    // While the primary is down, a replica that had caught up with it is as good as any.
    markPrimary().takeFailure();
    const Status fit = checkStandby();
    if (std::exchange(wasFit, fit.ok()) == fit.ok()) {
      continue;
    }
    const std::string& name = pool_.endpoint().address.describe();
    if (fit.ok()) {
      log(LogLevel::info, fmt::format("the replica {} serves stale reads", name));
      pool_.endOutage();
    } else {
      log(LogLevel::warn,
          fmt::format("the primary stands in for the replica {}: {}", name, fit.error().message));
      pool_.beginOutage(unavailableError(fit.error().message));
    }
  } while (pause(stop, timeBetweenChecks));
}

Status Replica::markPrimary() {
  const Task::Clock::time_point now = Task::Clock::now();
  while (marks_.size() > 1 && now - marks_[1].at >= longestLag) {
    marks_.pop_front();
  }
  return askOnce(primary_, toPrimary_, "SELECT pg_current_wal_flush_lsn() - '0/0'",
                 [&](const Columns& row) { marks_.push_back({now, row.integer(0)}); });
}

Status Replica::checkStandby() {
  bool isStandby = false;
  std::int64_t position = 0;
  DECK_CHECK(askOnce(pool_.endpoint(), toStandby_,
                     "SELECT channel, pg_is_in_recovery(), pg_last_wal_replay_lsn() - '0/0' FROM deck_format",
                     [&](const Columns& row) {
                       isStandby = row.text(0) == channel_ && row.text(1) == "t";
                       position = row.integer(2);
                     }));
  if (!isStandby) {
    return databaseError("it is no standby of this database");
  }
  return marks_.empty() || position < marks_.front().position ? databaseError("it lags") : Status();
}

}  // namespace deck::postgres
