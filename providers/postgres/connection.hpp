#pragma once

#include <atomic>
#include <cstdint>
#include <optional>
#include <unordered_map>

#include "core/function_ref.hpp"
#include "providers/postgres/address.hpp"
#include "providers/postgres/statement.hpp"

struct pg_result;

namespace deck::postgres {

/// One row of a result. NULL reads as empty text, and as 0.
class Columns {
 public:
  Columns(const pg_result* result, int row) : result_(result), row_(row) {}

  std::string_view text(int column) const;
  std::int64_t integer(int column) const;

 private:
  const pg_result* result_;
  int row_;
};

/// One connection with its prepared statements, for one task at a time. Statements are queued and sent
/// together, in one round trip, during which the task is suspended.
class Connection {
 public:
  /// Gets each row as it arrives, and must not use the connection.
  using Visitor = FunctionRef<void(const Columns&)>;

  /// Once `outages` has risen, the connection gives up.
  Connection(Handle handle, const std::atomic<std::uint64_t>& outages);

  void queue(Statement statement);
  std::size_t queuedBytes() const { return queuedBytes_; }
  void dropQueue();

  /// Sends the queue, and visits the rows of its last statement. The first failure skips the rest.
  Status flush(Visitor visit);
  Status flush();
  Status query(Statement statement, Visitor visit);
  /// The first column of the last row, if there is one.
  Result<std::optional<std::string>> fetchText(Statement statement);

  /// False after a round trip that didn't end, so that nobody knows what became of its statements.
  bool isIntact() const { return !interrupted_ && outages_ == outagesAtStart_; }
  /// Also looks whether the server has closed it.
  bool isAlive();
  bool isInTransaction() const;
  bool isInFailedTransaction() const;
  /// It has no room for further prepared statements.
  bool isWornOut() const;
  /// The SQLSTATE of the latest round trip's failure, if the server named one.
  const std::string& lastFailure() const { return lastFailure_; }

 private:
  /// What one answer of the server is for.
  struct Awaited {
    /// Set where it is for preparing this statement.
    const Statement* prepared = nullptr;
  };

  bool send(const Statement& statement, std::vector<Awaited>& awaited);
  Status awaitAnswer();
  Result<bool> readAnswer(const Visitor* visit, Status& firstFailure);
  Error describeFailure(const pg_result* result);
  Error describeLoss() const;

  Handle handle_;
  const std::atomic<std::uint64_t>& outages_;
  const std::uint64_t outagesAtStart_;
  std::vector<Statement> queue_;
  std::size_t queuedBytes_ = 0;
  /// The name of each prepared statement, by its text.
  std::unordered_map<std::string, std::string> names_;
  std::size_t namesUsed_ = 0;
  bool interrupted_ = false;
  std::string lastFailure_;
};

}  // namespace deck::postgres
