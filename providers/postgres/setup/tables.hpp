#pragma once

#include <map>
#include <memory>
#include <mutex>

#include "providers/postgres/connections/pool.hpp"
#include "providers/postgres/setup/table.hpp"

namespace deck::postgres {

/// The stored collections at some time.
struct Tables {
  /// As the connection's transaction sees them: all, or just one.
  static Result<Tables> load(Connection& connection, std::optional<std::string> collection = {});

  /// Null where it is not stored.
  const Table* find(const std::string& collection) const;
  /// Throws Abort instead.
  const Table& of(const Collection& collection) const;

  std::map<std::string, std::shared_ptr<const Table>> byName;
  std::int64_t format = 0;
};

/// What this node last learnt of the tables, for any thread. Another node may have changed them since. A
/// statement that would go wrong over that fails instead, with a state that isOutdated().
class TableCache {
 public:
  TableCache(Pool& pool, Tables tables);

  /// Take it before the snapshot that it is for, which must not be older.
  std::shared_ptr<const Tables> current();
  /// The caller must hold no connection.
  Status refresh();
  /// The same, now and then, so that a node which only reads finds new indexes too.
  void refreshIfOld();

 private:
  Pool& pool_;
  TaskSemaphore refreshing_{1};
  std::mutex mutex_;
  std::shared_ptr<const Tables> current_;
  Task::Clock::time_point loadedAt_;
  /// By refreshIfOld(), whether or not that worked.
  Task::Clock::time_point refreshedAt_;
};

/// What a table's trigger raises for the wrong stamp.
inline constexpr std::string_view wrongStamp = "DK001";
bool isOutdated(std::string_view sqlState);

}  // namespace deck::postgres
