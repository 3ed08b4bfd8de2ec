#pragma once

#include <array>
#include <string_view>

#include "core/time/time.hpp"
#include "providers/provider.hpp"

namespace deck {

/// One that is done is deleted, so it has no state.
enum class JobState : std::uint8_t { waiting, running, dead };
inline constexpr std::array<JobState, 3> jobStates = {JobState::waiting, JobState::running, JobState::dead};
std::string_view nameOf(JobState state);

/// A job as it is stored; docs/storage.md has the format. Like a value, it points into an arena.
struct Job {
  static Job from(const StoredDocument& document);
  Value toDocument(Arena& arena) const;
  /// The oldest errors go where there are many.
  void addError(Arena& arena, Instant at, std::string_view message);

  std::string_view id;
  std::string_view name;
  JobState state = JobState::waiting;
  /// For a dead one, when it died.
  Instant due;
  /// How often it has been started, and how many of those attempts were lost with their node.
  std::int64_t attempt = 0;
  std::int64_t losses = 0;
  /// JSON text, or empty for none.
  std::string_view input;
  /// The input is encrypted, and is erased when the job dies.
  bool isSealed = false;
  /// Of the jobs that have the same, one at most is added to wait. Empty for none.
  std::string_view key;
  /// How often it has stood in for another with its key.
  std::int64_t repeats = 0;
  /// For a run of a schedule: that as it is written, and the moment that the run is for.
  std::string_view schedule;
  Instant moment;
  /// While it runs, the id of the lease that it is held under.
  std::string_view lease;
  /// An array of `{at, attempt, message}`, or missing.
  Value errors;
  /// Where it was read from the database.
  StoredDocument stored;
};

// The collections are the same for every config. Each has these definitions, once a catalog has had them
// added.

const Collection& jobCollection();
const Collection& leaseCollection();
void addJobCollections(Catalog& catalog);
/// False where no config with jobs has ever run on it.
Result<bool> holdsJobCollections(Session& session);

}  // namespace deck
