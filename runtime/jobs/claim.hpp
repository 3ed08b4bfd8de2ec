#pragma once

#include <memory>
#include <optional>
#include <string>

#include "core/tasks/task.hpp"
#include "operators/outside/outside.hpp"

namespace deck {

/// One term in which a node may run jobs. Once it has lapsed, it is never renewed.
struct Lease {
  bool hasLapsed() const { return Task::Clock::now() >= safeUntil; }

  std::string id;
  /// Well before other nodes take its jobs.
  Task::Clock::time_point safeUntil = Task::Clock::time_point::max();
};

/// A job that this node has marked as running.
struct Claim {
  const JobDefinition* definition = nullptr;
  std::string id;
  /// As it is stored.
  std::string input;
  std::int64_t attempt = 0;
  std::shared_ptr<const Lease> lease;
};

/// How an attempt has ended, and what has become of its job.
struct Ending {
  enum class Kind : std::uint8_t {
    done,
    failed,
    /// It failed, and no other attempt can help.
    hopeless,
    /// Its node stopped it, which is no fault of the job's.
    interrupted,
    unstarted,
  };
  enum class Fate : std::uint8_t {
    done,
    waiting,
    dead,
    /// Another node had taken it.
    taken,
  };

  Claim claim;
  Kind kind = Kind::unstarted;
  std::string error;
  Instant startedAt;
  Task::Clock::duration length{};
  /// Nothing until that is committed.
  std::optional<Fate> fate;
};

/// `done`, `failed`, `dead` or `interrupted`, for one that was started and has its fate.
std::string_view outcomeOf(const Ending& ending);
void logEnding(const Ending& ending);

}  // namespace deck
