#include "providers/postgres/reading/snapshot.hpp"

#include <map>

#include "core/outcome.hpp"

namespace deck::postgres {
namespace {

/// One server process does all that is shared, so more would only wait for it. A key counts as 1.
constexpr std::size_t mostLoad = 64;
constexpr std::size_t loadOfStatement = 4;

/// Under load, a new snapshot waits a moment for more requests, since each round trip costs as much as many
/// keys.
constexpr int roundsOfBusyLoop = 2;
constexpr std::chrono::microseconds timeToGather(500);
thread_local int roundsUnderWay = 0;

/// The lookups of one round in one table, as one statement.
struct Lookups {
  void operator()(const Columns& row) const {
    const auto [first, last] = askers.equal_range(row.text(2));
    for (auto asker = first; asker != last; ++asker) {
      asker->second({row.integer(0), row.text(1)});
    }
  }

  ArrayText keys;
  std::multimap<std::string_view, Link::RowVisitor> askers;
};

}  // namespace

/// A statement or a lookup. One that is neither waits to have the connection to itself.
struct Snapshot::Question : Rounds::Ticket {
  Statement statement;
  std::optional<Connection::Visitor> visit;
  const Table* table = nullptr;
  std::span<const std::string> keys;
  std::optional<Link::RowVisitor> visitRow;
};

std::shared_ptr<Snapshot> Snapshot::shared(Pool& pool) {
  thread_local std::weak_ptr<Snapshot> forming;
  std::shared_ptr<Snapshot> snapshot = forming.lock();
  if (!snapshot || &snapshot->pool_ != &pool || !snapshot->isOpenToOthers_ || snapshot->load_ >= mostLoad) {
    snapshot = std::make_shared<Snapshot>(pool);
    forming = snapshot;
  }
  return snapshot;
}

Status Snapshot::ask(Statement statement, Connection::Visitor visit) {
  load_ += loadOfStatement;
  Question question{{}, std::move(statement), visit};
  return submit(question);
}

Status Snapshot::lookUp(const Table& table, std::span<const std::string> keys, Link::RowVisitor visit) {
  load_ += keys.size();
  Question question{{}, {}, {}, &table, keys, visit};
  return submit(question);
}

Status Snapshot::submit(Question& question) {
  const auto isQuick = [](const Rounds::Ticket& ticket) {
    const auto& other = static_cast<const Question&>(ticket);
    return other.visit || other.visitRow;
  };
  DECK_CHECK(rounds_.join(question, [&]() -> Status {
    Task::current().yield();
    if (isOpenToOthers_ && roundsUnderWay >= roundsOfBusyLoop) {
      Task::current().sleep(timeToGather);
    }
    DECK_CHECK(open());
    const Rounds::Tickets& tickets = rounds_.take(isQuick);
    ++roundsUnderWay;

    if (const Status status = noting(catchAll([&] { return answer(tickets); })); !status.ok()) {
      failure_ = status.error();
    }
    --roundsUnderWay;
    return {};
  }));
  return failure_ ? *failure_ : Status();
}

Status Snapshot::open() {
  if (failure_) {
    return *failure_;
  }
  if (!lease_) {
    // A leader that has run out of time leaves it to the next.
    Result<Pool::Lease> lease = pool_.take(Pool::Use::read);
    if (!lease.ok() && lease.error().kind == ErrorKind::database) {
      failure_ = lease.error();
    }
    DECK_TRY(lease_, std::move(lease));
  }
  isOpenToOthers_ = false;
  return {};
}

Status Snapshot::answer(const Rounds::Tickets& tickets) {
  std::map<const Table*, Lookups> byTable;
  for (Rounds::Ticket* ticket : tickets) {
    auto& question = static_cast<Question&>(*ticket);
    if (question.visit) {
      lease_->queue(std::move(question.statement), question.visit);
    }
    for (const std::string& key : question.keys) {
      byTable[question.table].keys.add(key);
      byTable[question.table].askers.emplace(key, *question.visitRow);
    }
  }
  for (const auto& [table, lookups] : byTable) {
    lease_->queue(selectByKeys(*table, lookups.keys), lookups);
  }
  return lease_->flush();
}

Status Snapshot::noting(Status status) {
  if (!status.ok() && (!lease_->isIntact() || !lease_->lastFailure().empty())) {
    failure_ = status.error();
    failedState_ = lease_->lastFailure();
  }
  return status;
}

Status Snapshot::use(FunctionRef<Status(Connection&)> work) {
  Question turn;
  return rounds_.join(turn, [&]() -> Status {
    DECK_CHECK(open());
    return noting(catchAll([&] { return work(*lease_); }));
  });
}

// Behind a pooler, a second connection might wait for the very one that this holds.
Result<std::shared_ptr<Snapshot>> Snapshot::copy() {
  if (!lease_ || lease_->isPooled()) {
    return std::shared_ptr<Snapshot>();
  }
  if (exportedAs_.empty()) {
    DECK_CHECK(ask({"SELECT pg_export_snapshot()"}, [&](const Columns& row) { exportedAs_ = row.text(0); }));
  }
  DECK_TRY(Pool::Lease lease,
           pool_.takeIfFree({{.text = "SET TRANSACTION SNAPSHOT '" + exportedAs_ + "'", .recurs = false}}));
  return lease && lease->flush().ok() ? std::make_shared<Snapshot>(pool_, std::move(lease)) : nullptr;
}

Snapshot& ReadingLink::joined() {
  if (!snapshot_) {
    snapshot_ = Snapshot::shared(pool_);
  }
  return *snapshot_;
}

Status ReadingLink::ask(Statement statement, Connection::Visitor visit) {
  return connection_ != nullptr ? Link::ask(std::move(statement), visit)
                                : joined().ask(std::move(statement), visit);
}

Status ReadingLink::lookUp(const Table& table, std::span<const std::string> keys, RowVisitor visit) {
  return connection_ != nullptr ? Link::lookUp(table, keys, visit) : joined().lookUp(table, keys, visit);
}

Status ReadingLink::use(FunctionRef<Status(Connection&)> work) {
  if (connection_ != nullptr) {
    return work(*connection_);
  }
  if (!snapshot_) {
    snapshot_ = std::make_shared<Snapshot>(pool_);
  } else if (snapshot_.use_count() > 1) {
    DECK_TRY(const std::shared_ptr<Snapshot> own, snapshot_->copy());
    snapshot_ = own ? own : snapshot_;
  }
  return snapshot_->use([&](Connection& connection) {
    connection_ = &connection;
    Outcome outcome = Outcome::of([&] { return work(connection); });
    connection_ = nullptr;
    return outcome.deliver();
  });
}

}  // namespace deck::postgres
