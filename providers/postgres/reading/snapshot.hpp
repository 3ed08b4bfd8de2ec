#pragma once

#include <memory>

#include "providers/postgres/connections/link.hpp"
#include "providers/postgres/connections/rounds.hpp"

namespace deck::postgres {

/// A read transaction. The requests of one turn of an event loop share one, and with it their round trips. It
/// belongs to that loop's thread. Once a statement has failed, all else does too.
class Snapshot {
 public:
  /// One that has not been taken yet, so that it will hold all that has been acknowledged by now.
  static std::shared_ptr<Snapshot> shared(Pool& pool);
  explicit Snapshot(Pool& pool, Pool::Lease lease = {}) : pool_(pool), lease_(std::move(lease)) {}

  // See Link.
  Status ask(Statement statement, Connection::Visitor visit);
  Status lookUp(const Table& table, std::span<const std::string> keys, Link::RowVisitor visit);
  /// The others wait meanwhile.
  Status use(FunctionRef<Status(Connection&)> work);

  /// The same state on a connection of its own, or null where none can be had.
  Result<std::shared_ptr<Snapshot>> copy();

  bool hasFailed() const { return failure_.has_value(); }
  /// The SQLSTATE of that, if the server named one.
  const std::string& failedState() const { return failedState_; }

 private:
  struct Question;

  Status submit(Question& question);
  Status open();
  Status answer(const Rounds::Tickets& tickets);
  /// Passes the status on, and notes whether it has ended the transaction.
  Status noting(Status status);

  Pool& pool_;
  Pool::Lease lease_;
  Rounds rounds_;
  bool isOpenToOthers_ = true;
  std::size_t load_ = 0;
  std::string exportedAs_;
  std::optional<Error> failure_;
  std::string failedState_;
};

/// The link of a session that only reads. It shares its snapshot for as long as its statements are quick.
class ReadingLink final : public Link {
 public:
  ReadingLink(Pool& pool, std::shared_ptr<const Tables> tables) : pool_(pool), tables_(std::move(tables)) {}

  const Tables& tables() override { return *tables_; }
  Status use(FunctionRef<Status(Connection&)> work) override;
  Status ask(Statement statement, Connection::Visitor visit) override;
  Status lookUp(const Table& table, std::span<const std::string> keys, RowVisitor visit) override;

  /// Null before the first statement.
  const Snapshot* snapshot() const { return snapshot_.get(); }

 private:
  Snapshot& joined();

  Pool& pool_;
  std::shared_ptr<const Tables> tables_;
  std::shared_ptr<Snapshot> snapshot_;
  /// Set during use().
  Connection* connection_ = nullptr;
};

}  // namespace deck::postgres
