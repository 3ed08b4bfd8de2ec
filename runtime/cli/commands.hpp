#pragma once

#include <memory>
#include <optional>
#include <string>

#include "runtime/executor/deploying/deployment.hpp"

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
  bool logsJson = false;
  bool watches = false;
  bool hasConsole = false;
  /// A warning fails the check.
  bool isStrict = false;
  std::string format;
  /// A part of the names of the tests to run.
  std::string only;
  /// A file that exists may be replaced.
  bool replaces = false;
  std::optional<std::string> example;
  std::optional<std::string> encoding;
  std::optional<std::string> decimalMark;
  std::optional<std::string> dateOrder;
  std::optional<std::string> at;
  std::optional<std::string> columns;
  std::optional<bool> hasHeader;
  /// For `deck jobs`: each is a job's id or a name. `only` is then the name to list.
  std::optional<std::string> retried;
  std::optional<std::string> deleted;
  /// A name, or empty for just those that are due.
  std::optional<std::string> run;
  std::optional<std::string> input;
  std::size_t limit = 10;
};

// Each command prints its own results. An error is printed for it, as one line, unless that is empty.

Status serveCommand(const Invocation& invocation);
Status checkCommand(const Invocation& invocation);
Status testCommand(const Invocation& invocation);
Status importCommand(const Invocation& invocation);
Status exportCommand(const Invocation& invocation);
Status backupCommand(const Invocation& invocation);
Status restoreCommand(const Invocation& invocation);
Status jobsCommand(const Invocation& invocation);
Status initCommand(const Invocation& invocation);
Status routesCommand(const Invocation& invocation);
Status accessCommand(const Invocation& invocation);
Status explainCommand(const Invocation& invocation);
Status openapiCommand(const Invocation& invocation);
Status schemaCommand(const Invocation& invocation);

/// Loads the config with the invocation's settings.
std::shared_ptr<Config> loadWithFlags(const Invocation& invocation);
/// Prints what there is to say of it from `least` up, and fails where it has errors.
Status report(const Invocation& invocation, const Config& config, Severity least);
/// Both of those.
Result<std::shared_ptr<Config>> loadAndReport(const Invocation& invocation,
                                              Severity least = Severity::warning);

/// A database, and a config that is live on it.
struct Instance {
  std::unique_ptr<DatabaseProvider> database;
  std::shared_ptr<const Deployment> deployment;
};

Result<Instance> startInstance(const Invocation& invocation, const std::shared_ptr<Config>& config,
                               const DatabaseSettings& settings);

DatabaseSettings forCommand(DatabaseSettings settings);
/// Whether the URL names a SQLite file that opening would create.
bool isAbsentFile(std::string_view url);

/// Such as "1 route" or "2 routes".
std::string counted(std::size_t count, std::string_view noun);

}  // namespace deck
