#include "runtime/cli/commands.hpp"

#include <fmt/core.h>

namespace deck {

std::string counted(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

Result<std::shared_ptr<const Config>> loadAndReport(const Invocation& invocation, Severity least) {
  const std::shared_ptr<Config> config =
      loadConfig(invocation.config, invocation.extensions, invocation.databaseUrl);
  const Diagnostics& diagnostics = config->diagnostics;
  fmt::print(stderr, "{}",
             diagnostics.render(diagnostics.hasErrors() ? std::min(least, Severity::warning) : least));
  if (diagnostics.hasErrors()) {
    const bool wasRead = static_cast<bool>(diagnostics.all().front().place);
    return validationError(
        wasRead ? fmt::format("the config has {}", counted(diagnostics.count(Severity::error), "error"))
                : "");
  }
  config->server.host = invocation.host.value_or(config->server.host);
  config->server.port = invocation.port.value_or(config->server.port);
  config->server.threads = invocation.threads.value_or(config->server.threads);
  if (invocation.durability) {
    config->database.durability = invocation.durability == "normal" ? Durability::normal : Durability::full;
  }
  return std::shared_ptr<const Config>(config);
}

Result<Instance> startInstance(const Invocation& invocation, std::shared_ptr<const Config> config,
                               const DatabaseSettings& settings) {
  Instance instance;
  DECK_TRY(instance.database, invocation.extensions.providers.open(settings));
  DECK_TRY(instance.deployment, deploy(std::move(config), *instance.database));
  return instance;
}

Status checkCommand(const Invocation& invocation) {
  DECK_TRY(const auto config, loadAndReport(invocation, Severity::note));
  const std::size_t warnings = config->diagnostics.count(Severity::warning);
  fmt::print("{} is fine: {}, {}{}\n", config->files.front().string(),
             counted(config->router.routes().size(), "route"), counted(config->tests.size(), "test"),
             warnings == 0 ? "" : "; " + counted(warnings, "warning"));
  return {};
}

}  // namespace deck
