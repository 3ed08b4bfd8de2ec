#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "core/tasks/task_semaphore.hpp"
#include "providers/sqlite/connection.hpp"
#include "providers/sqlite/reader_gate.hpp"

namespace deck::sqlite {

/// A connection inside a read transaction.
struct Reader {
  std::unique_ptr<Connection> connection;
  ReaderGate::Pass pass;
  /// The count of commits when that transaction began.
  std::uint64_t commits = 0;
  /// The turn in which it was taken.
  std::uint64_t turn = 0;
};

/// Read connections, for any thread. Beginning a read transaction costs more than most queries, so one
/// serves all the requests of a turn of the event loop, unless something is committed in between.
class ReaderPool {
 public:
  ReaderPool(std::string path, const std::atomic<std::uint64_t>& commits, ReaderGate& gate)
      : path_(std::move(path)), commits_(commits), gate_(gate) {}

  /// Suspends the task while all readers are taken, or the gate is closed.
  Result<Reader> take();
  void giveBack(Reader reader);

 private:
  static constexpr std::size_t mostReaders = 64;
  static constexpr std::size_t mostIdleReaders = 16;

  /// Shared with the work that ends the turn, which may outlast the pool.
  struct Idle {
    std::mutex mutex;
    std::vector<Reader> readers;
    std::uint64_t turn = 0;
    bool turnEndIsDue = false;

    void endTurn();
  };

  Status refresh(Reader& reader, ReaderGate::Pass pass);

  std::string path_;
  const std::atomic<std::uint64_t>& commits_;
  ReaderGate& gate_;
  TaskSemaphore permits_{mostReaders};
  std::shared_ptr<Idle> idle_ = std::make_shared<Idle>();
};

}  // namespace deck::sqlite
