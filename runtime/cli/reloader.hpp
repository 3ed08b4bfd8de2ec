#pragma once

#include <condition_variable>
#include <map>
#include <thread>

#include "runtime/cli/commands.hpp"
#include "runtime/executor/deploying/switchboard.hpp"
#include "runtime/jobs/runners.hpp"

namespace deck {

/// Loads the config anew and puts it in service, on a thread of its own. Where that fails, it says why and
/// the last good config goes on serving.
class Reloader {
 public:
  /// With `invocation.watches`, it also reloads whenever one of the config's files changes.
  Reloader(const Invocation& invocation, Switchboard& switchboard, JobRunners& jobs);

  /// Any thread may call it, and it doesn't wait.
  void request();

 private:
  /// For each file, something that changes when it is written or replaced.
  using Stamps = std::map<std::filesystem::path, std::string>;

  void run(const std::stop_token& stop);
  Stamps currentStamps() const;
  void watch(const Config& config);
  Status reload();
  Status switchTo(const std::shared_ptr<Config>& config);

  const Invocation& invocation_;
  Switchboard& switchboard_;
  JobRunners& jobs_;
  /// The one that the server and its database were set up from.
  const std::shared_ptr<const Config> first_;
  Stamps loaded_;
  std::mutex mutex_;
  std::condition_variable_any changed_;
  bool requested_ = false;
  std::jthread thread_;
};

}  // namespace deck
