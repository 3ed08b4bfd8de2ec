#pragma once

#include <atomic>
#include <cstdint>
#include <mutex>
#include <optional>
#include <unordered_map>

#include "core/function_ref.hpp"
#include "core/tasks/task.hpp"
#include "providers/postgres/connections/address.hpp"
#include "providers/postgres/connections/statement.hpp"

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

  /// Behind a pooler, nothing outlasts a transaction. There `settings` is what each has to run first.
  Connection(Handle handle, const std::atomic<std::uint64_t>& outages, std::string settings);

  /// Queues a `BEGIN`, and then statements that have to come before the transaction's snapshot.
  void begin(const char* statement, std::vector<Statement> early = {});
  bool isPooled() const { return !settings_.empty(); }

  /// What `visit` refers to has to last until the flush.
  void queue(Statement statement, std::optional<Visitor> visit = {});
  std::size_t queuedBytes() const { return queuedBytes_; }
  void dropQueue();

  /// Sends the queue, and waits for the answers. The first failure skips the rest.
  Status flush();
  /// Ends a transaction that has only read, without waiting for that.
  void endReading();
  /// Tells the server that a transaction which has been idle for a while is still wanted. Any thread may call
  /// it.
  void keepAlive();
  Status query(Statement statement, Visitor visit);
  /// The first column of the last row, if there is one.
  Result<std::optional<std::string>> fetchText(Statement statement);

  /// False after a round trip that didn't end, so that nobody knows what became of its statements.
  bool isIntact() const { return !interrupted_ && outages_ == outagesAtStart_; }
  /// Also looks whether the server has closed it.
  bool isAlive();
  bool isInTransaction() const { return isInTransaction_; }
  /// It has no room for further prepared statements.
  bool isWornOut() const;
  /// The SQLSTATE of the latest round trip's failure, if the server named one.
  const std::string& lastFailure() const { return lastFailure_; }

 private:
  struct Queued {
    Statement statement;
    std::optional<Visitor> visit;
  };
  /// What one answer of the server is for: running the statement, or preparing it.
  struct Awaited {
    const Queued& queued;
    bool prepares = false;
  };

  Status exchange(const std::vector<Queued>& statements);
  bool send(const Queued& queued, std::vector<Awaited>& awaited);
  Status skipUnread();
  Status awaitAnswer();
  Result<bool> readAnswer(const Visitor* visit, Status& firstFailure);
  Error describeFailure(const pg_result* result);
  Error describeLoss() const;

  Handle handle_;
  const std::atomic<std::uint64_t>& outages_;
  const std::uint64_t outagesAtStart_;
  const std::string settings_;
  std::vector<Queued> queue_;
  std::size_t queuedBytes_ = 0;
  /// The name of each prepared statement, by its text.
  std::unordered_map<std::string, std::string> names_;
  std::size_t namesUsed_ = 0;
  bool interrupted_ = false;
  std::string lastFailure_;

  /// Guards the handle and the following against keepAlive(), unless `interrupted_` is set.
  std::mutex mutex_;
  bool isInTransaction_ = false;
  Task::Clock::time_point idleSince_;
  /// Round trips whose answers nobody has waited for.
  int unread_ = 0;
};

}  // namespace deck::postgres
