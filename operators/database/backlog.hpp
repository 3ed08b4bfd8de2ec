#pragma once

#include <atomic>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <vector>

#include "core/tasks/task.hpp"
#include "providers/provider.hpp"

namespace deck {

/// The committed changes that one subscriber has yet to look at, shared with all other subscribers. Any
/// thread may use it.
class ChangeBacklog final : private ChangeFeed::Listener {
 public:
  struct Entry {
    std::shared_ptr<const Change> change;
    std::uint64_t commit = 0;
    Task::Clock::time_point arrival;
  };

  /// It listens from now on. Of the `dependencies` it keeps what changesSince() needs.
  ChangeBacklog(ChangeFeed& feed, const Collection& collection,
                std::span<const Collection* const> dependencies);
  ChangeBacklog(const ChangeBacklog&) = delete;
  ChangeBacklog& operator=(const ChangeBacklog&) = delete;
  ~ChangeBacklog();

  /// See EventStream::start().
  void start(std::function<void()> notify);
  void notify();
  bool overflowed() const { return overflowed_; }
  bool hasDependencies() const { return !dependencies_.empty(); }

  std::size_t size();
  std::optional<Entry> take();
  /// Those to the dependencies in the commit of an entry, and after it.
  Changes changesSince(std::uint64_t commit);
  bool hasChangesSince(std::uint64_t commit);
  /// Says that these won't be asked for the entries that have been taken.
  void release();

 private:
  struct Batch {
    std::shared_ptr<const Changes> changes;
    std::uint64_t commit = 0;
    std::size_t bytes = 0;
    Task::Clock::time_point arrival = Task::Clock::now();
    std::size_t next = 0;
  };

  void changed(const std::shared_ptr<const Changes>& changes, std::size_t bytes) override;
  void interrupted() override;
  void forgetHistoryBefore(std::uint64_t commit);

  ChangeFeed& feed_;
  const Collection& collection_;
  const std::span<const Collection* const> dependencies_;
  std::mutex mutex_;
  std::function<void()> notify_;
  std::deque<Batch> batches_;
  std::deque<Batch> history_;
  std::size_t bytes_ = 0;
  std::size_t historyBytes_ = 0;
  /// That of the first entry which has been taken and not released.
  std::optional<std::uint64_t> commitInUse_;
  std::atomic<bool> overflowed_ = false;
};

}  // namespace deck
