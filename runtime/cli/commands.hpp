#pragma once

#include <memory>
#include <optional>
#include <string>

#include "runtime/executor/deployment.hpp"

namespace deck {

/// What the command line and the `DECK_` variables say. What they leave open, the config decides.
struct Invocation {
  const Extensions& extensions;
  std::string config;
  std::string collection;
  std::string file;
  std::optional<std::string> databaseUrl;
  std::optional<std::string> durability;
  std::optional<std::string> host;
  std::optional<std::uint16_t> port;
  std::optional<unsigned> threads;
};

// Each command prints its own results. An error is printed for it, as one line, unless that is empty.

Status serveCommand(const Invocation& invocation);
Status checkCommand(const Invocation& invocation);
Status testCommand(const Invocation& invocation);
Status importCommand(const Invocation& invocation);
Status exportCommand(const Invocation& invocation);

/// Loads the config with the invocation's settings, and prints what there is to say of it from `least` up.
Result<std::shared_ptr<const Config>> loadAndReport(const Invocation& invocation,
                                                    Severity least = Severity::warning);

/// A database, and a config that is live on it.
struct Instance {
  std::unique_ptr<DatabaseProvider> database;
  std::shared_ptr<const Deployment> deployment;
};

Result<Instance> startInstance(const Invocation& invocation, std::shared_ptr<const Config> config,
                               const DatabaseSettings& settings);

/// Such as "1 route" or "2 routes".
std::string counted(std::size_t count, std::string_view noun);

}  // namespace deck
