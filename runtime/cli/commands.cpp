#include "runtime/cli/commands.hpp"

#include <fmt/core.h>

#include "core/system/log.hpp"
#include "providers/sqlite/sqlite_provider.hpp"

namespace deck {

std::string counted(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

DatabaseSettings forCommand(DatabaseSettings settings) {
  settings.isServed = false;
  return settings;
}

bool isAbsentFile(std::string_view url) {
  std::error_code ignored;
  return url.starts_with("sqlite:") && !std::filesystem::exists(sqlitePathOf(url), ignored);
}

Status report(const Invocation& invocation, const Config& config, Severity least) {
  const Diagnostics& diagnostics = config.diagnostics;
  least = diagnostics.hasErrors() ? std::min(least, Severity::warning) : least;
  if (!invocation.logsJson) {
    fmt::print(stderr, "{}", diagnostics.render(least));
  }
  for (const auto& [severity, place, message] : diagnostics.all()) {
    if (invocation.logsJson && severity <= least) {
      log(severity == Severity::error ? LogLevel::error : LogLevel::warn, message,
          {{"place", Value::string(place.describe())}});
    }
  }
  if (!diagnostics.hasErrors()) {
    return {};
  }
  const bool wasRead = static_cast<bool>(diagnostics.all().front().place);
  return validationError(
      wasRead ? fmt::format("the config has {}", counted(diagnostics.count(Severity::error), "error")) : "");
}

Result<std::shared_ptr<Config>> loadAndReport(const Invocation& invocation, Severity least) {
  std::shared_ptr<Config> config = loadWithFlags(invocation);
  DECK_CHECK(report(invocation, *config, least));
  return config;
}

std::shared_ptr<Config> loadWithFlags(const Invocation& invocation) {
  std::shared_ptr<Config> config =
      loadConfig(invocation.config, invocation.extensions, invocation.databaseUrl);
  config->server.host = invocation.host.value_or(config->server.host);
  config->server.port = invocation.port.value_or(config->server.port);
  config->server.threads = invocation.threads.value_or(config->server.threads);
  if (invocation.durability) {
    config->database.durability = invocation.durability == "normal" ? Durability::normal : Durability::full;
  }
  return config;
}

Result<Instance> startInstance(const Invocation& invocation, const std::shared_ptr<Config>& config,
                               const DatabaseSettings& settings) {
  Instance instance;
  DECK_TRY(instance.database, invocation.extensions.providers.open(settings));
  DECK_TRY(instance.deployment, deploy(config, *instance.database));
  return instance;
}

}  // namespace deck
