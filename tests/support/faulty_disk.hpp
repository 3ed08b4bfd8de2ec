#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <random>

namespace deck::testing {

/// While it lives, SQLite's files in one folder go through it. It can fail a call, and it knows which writes
/// have been synced. One at a time; it has to outlive the databases that are opened meanwhile.
class FaultyDisk {
 public:
  enum class Fault { failedWrite, failedSync, fullDisk };

  explicit FaultyDisk(const std::filesystem::path& folder);
  ~FaultyDisk();

  /// So many calls of that kind succeed first. A full disk stays full until mend().
  void fail(Fault fault, int after);
  void mend();
  /// Runs `action` in each checkpoint, just after it has read how long the log is. Call it before any opens.
  void duringCheckpoints(std::function<void()> action);
  bool hasFailed() const;

  /// Writes the files into a folder as a loss of power could leave them: with all that was synced, and a
  /// random choice of the writes since.
  void cutPower(const std::filesystem::path& folder, std::mt19937& random) const;

  struct State;

 private:
  std::unique_ptr<State> state_;
};

}  // namespace deck::testing
