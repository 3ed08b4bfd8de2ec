#include "runtime/cli/reloader.hpp"

#include <fmt/core.h>
#include <sys/stat.h>

#include <algorithm>
#include <utility>

#include "core/outcome.hpp"
#include "core/system/log.hpp"
#include "core/values/compare.hpp"
#include "core/values/json.hpp"
#include "providers/reads/in_deck.hpp"
#include "providers/rules/setup.hpp"

namespace deck {
namespace {

/// Looking by name, rather than asking the kernel for events, also finds a file that was saved by renaming.
constexpr std::chrono::milliseconds timeBetweenLooks(100);

std::string stampOf(const std::filesystem::path& path) {
  struct stat status{};
  stat(path.c_str(), &status);
  return fmt::format("{} {} {}.{}", status.st_ino, status.st_size, status.st_ctim.tv_sec,
                     status.st_ctim.tv_nsec);
}

/// All that deploying acts on, and that requests and subscriptions count on in the database.
std::string storageOf(const Config& config) {
  std::string text = toJson(config.written["database"]["schemas"].value());
  for (const auto& [name, collection] : config.program.catalog) {
    text += fmt::format("\n{} {} {}", name, collection.defined, collection.watched);
    std::ranges::for_each(collection.indexes, [&](const Index& index) { text += index.signature; });
  }
  std::ranges::for_each(config.migrations, [&](const Migration& migration) { text += "\n" + migration.id; });
  return text;
}

bool hasAccessControl(const Config& config) {
  const auto hasAllow = [](const Route* route) { return route->admission.has_value(); };
  return config.program.policy != nullptr || config.program.user.definition ||
         std::ranges::any_of(config.router.routes(), hasAllow);
}

Status restoreIndexes(const Deployment& old) {
  return catchAll([&]() -> Status {
    return prepareCollections(*completed(old.environment.database->session()), old.config->program.catalog,
                              false)
        .takeFailure();
  });
}

auto fixedAtStart(const Config& config) {
  const ServerSettings& server = config.server;
  const Limits& limits = server.limits;
  return std::tuple(server.host, server.port, server.threads, toJson(config.written["server"]["tls"].value()),
                    limits.bodyBytes, limits.headerBytes, limits.idleTime, limits.connections,
                    config.database.url, config.database.durability, config.database.connections,
                    config.database.directUrl, config.database.replicas, config.program.outside->files.url);
}

}  // namespace

Reloader::Reloader(const Invocation& invocation, Switchboard& switchboard, JobRunners& jobs)
    : invocation_(invocation), switchboard_(switchboard), jobs_(jobs), first_(switchboard.current()->config) {
  watch(*first_);
  thread_ = std::jthread([this](const std::stop_token& stop) { run(stop); });
}

void Reloader::request() {
  const std::lock_guard lock(mutex_);
  requested_ = true;
  changed_.notify_one();
}

void Reloader::watch(const Config& config) {
  for (const auto* paths : {&config.files, &config.templateFiles}) {
    for (const std::filesystem::path& path : *paths) {
      loaded_.try_emplace(path, stampOf(path));
    }
  }
}

Reloader::Stamps Reloader::currentStamps() const {
  Stamps stamps;
  for (const auto& entry : loaded_) {
    stamps[entry.first] = stampOf(entry.first);
  }
  return stamps;
}

void Reloader::run(const std::stop_token& stop) {
  Stamps seen = loaded_;
  while (true) {
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, stop, invocation_.watches ? timeBetweenLooks : std::chrono::hours(1),
                      [&] { return requested_; });
    const bool isRequested = std::exchange(requested_, false);
    lock.unlock();
    if (stop.stop_requested()) {
      return;
    }
    // A file that is still changing is half written.
    const Stamps before = std::exchange(seen, currentStamps());
    if (isRequested || (invocation_.watches && seen == before && seen != loaded_)) {
      loaded_ = seen;
      const Status status = catchAll([&] { return reload(); });
      if (!status.ok()) {
        log(LogLevel::error,
            fmt::format("{}; the last good config goes on serving", status.error().describe()));
      }
    }
  }
}

Status Reloader::reload() {
  const std::shared_ptr<Config> config = loadWithFlags(invocation_);
  watch(*config);
  if (!report(invocation_, *config, Severity::warning).ok()) {
    return validationError("the config was not reloaded");
  }
  DECK_CHECK(switchTo(config));
  if (fixedAtStart(*config) != fixedAtStart(*first_)) {
    log(LogLevel::warn,
        "changes to the address, threads, TLS, connection limits, files.url or the database's settings take "
        "a restart");
  }
  log(LogLevel::info,
      fmt::format("reloaded the config: {}", counted(config->router.routes().size(), "route")));
  return {};
}

Status Reloader::switchTo(const std::shared_ptr<Config>& config) {
  const std::shared_ptr<const Deployment> old = switchboard_.current();
  DatabaseProvider& database = *old->environment.database;
  // A request or a job of the old config would miss an index that has gone, and neglect one that is new.
  const bool changesStorage = storageOf(*config) != storageOf(*old->config);
  if (changesStorage) {
    jobs_.stop();
    switchboard_.pause();
  }
  Result<std::shared_ptr<const Deployment>> next = deploy(config, database, old.get());
  // A stream would go on by the old config's idea of who may read it.
  const bool changesAccess = (hasAccessControl(*config) || hasAccessControl(*old->config)) &&
                             !equal(config->written.value(), old->config->written.value());
  if ((changesStorage || changesAccess) && next.ok()) {
    database.changes().interrupt();
  } else if (const Status restored = changesStorage ? restoreIndexes(*old) : Status(); !restored.ok()) {
    log(LogLevel::error,
        "the indexes of the last good config could not be restored: " + restored.error().describe());
  }
  switchboard_.switchTo(next.ok() ? *next : old);
  if (next.ok() || changesStorage) {
    jobs_.switchTo(switchboard_.current());
  }
  return next.takeFailure();
}

}  // namespace deck
