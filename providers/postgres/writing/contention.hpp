#pragma once

#include <deque>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "core/tasks/task_semaphore.hpp"
#include "providers/postgres/connections/statement.hpp"

namespace deck::postgres {

/// What the attempts at one transaction have used, by the table's name.
struct Footprint {
  struct Use {
    bool isWritten = false;
    /// The sequence numbers of the first documents that were changed.
    std::set<std::int64_t> rows;
  };

  void noteWrite(const std::string& table, std::optional<std::int64_t> sequence = {});

  std::map<std::string, Use> tables;
};

/// Lets this node's transactions that have met a conflict try again one at a time where they are after the
/// same documents. So they neither undo each other, nor take up the connections of those that have met none.
class Turnstiles {
 public:
  explicit Turnstiles(std::size_t places) : places_(places) {}

  /// Holds the turn for as long as it lives.
  class Turn {
   public:
    Turn(Turnstiles& turnstiles, const Footprint& footprint);
    Turn(const Turn&) = delete;
    Turn& operator=(const Turn&) = delete;
    ~Turn();

    /// Only a few at a time may hold a connection while they wait for a lock. The others ask again later.
    bool mayWait() const { return place_ != nullptr; }

   private:
    struct Held {
      explicit Held(std::shared_ptr<TaskSemaphore> turnstile)
          : turnstile(std::move(turnstile)), permit(*this->turnstile) {}
      std::shared_ptr<TaskSemaphore> turnstile;
      Permit permit;
    };
    std::deque<Held> held_;
    TaskSemaphore* place_ = nullptr;
  };

 private:
  std::shared_ptr<TaskSemaphore> named(const std::string& name);

  TaskSemaphore places_;
  std::mutex mutex_;
  std::map<std::string, std::weak_ptr<TaskSemaphore>> known_;
};

/// Waits for the tables that were written, without keeping anybody from them; or with `excludes`, keeps all
/// other writers from all that were used. These take no snapshot.
std::vector<Statement> lockingTables(const Footprint& footprint, const std::string& schema, bool excludes);
/// Locks the documents, in an order that is the same for all transactions.
std::vector<Statement> lockingRows(const Footprint& footprint);
/// Locks those of the documents that nobody else has, and gives their sequence numbers.
Statement lockingFreeRows(const std::string& table, std::span<const std::int64_t> sequences);
/// Ends the transactions of nodes that have frozen in the middle of sending statements, which no timeout
/// does.
Statement endingFrozenWriters();

}  // namespace deck::postgres
