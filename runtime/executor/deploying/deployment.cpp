#include "runtime/executor/deploying/deployment.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/outcome.hpp"
#include "core/system/log.hpp"
#include "core/values/json.hpp"
#include "operators/files/stores/file_store.hpp"
#include "operators/outside/network.hpp"
#include "operators/security/key_sets.hpp"
#include "operators/security/rate_limiter.hpp"
#include "providers/files/file_records.hpp"
#include "providers/reads/in_deck.hpp"
#include "providers/rules/setup.hpp"
#include "runtime/executor/deploying/schema_advice.hpp"

namespace deck {
namespace {

/// False where it had run before.
Result<bool> runMigration(const Migration& migration, const Environment& environment) {
  Arena arena;
  Context context(environment, arena, migration.slots);
  bool ran = false;
  Status status = migrateOnce(context.session(), migration.id, [&]() -> Status {
    ran = true;
    Result<Value> ending = migration.steps(context);
    if (ending.ok() || ending.error().kind != ErrorKind::earlyReturn) {
      return ending.takeFailure();
    }
    ending.error().message =
        fmt::format("it returned status {}: {}", ending.error().status, toJson(context.returned().body));
    return ending.error().status < 400 ? Failure() : ending.takeFailure();
  });
  if (!status.ok()) {
    status.error().message = fmt::format("the migration {} failed and was undone: {}", inQuotes(migration.id),
                                         status.error().message);
    return status.takeFailure();
  }
  if (ran) {
    log(LogLevel::info, fmt::format("ran the migration {}", inQuotes(migration.id)));
  }
  return ran;
}

std::set<std::string> tokenKeysOf(const Deployment& deployment) {
  std::set<std::string> keys = deployment.config->program.tokenKeys;
  if (!deployment.environment.secret.empty()) {
    keys.insert(deployment.environment.secret);
  }
  return keys;
}

std::string addressForLinks(ServerSettings settings) {
  settings.host = settings.listensEverywhere() ? "localhost" : settings.host;
  return settings.address();
}

Result<std::shared_ptr<FileStore>> openCheckedStore(const FileSettings& settings, Session& session) {
  DECK_TRY(const std::string id, lastingNote(session, databaseIdNote, newDatabaseId()));
  DECK_TRY(std::shared_ptr<FileStore> store, openStore(settings.url.value(), id));
  DECK_CHECK(store->check());
  return store;
}

Status prepareDatabase(Config& config, Environment& environment) {
  Catalog& catalog = config.program.catalog;
  const std::unique_ptr<Session> session = completed(environment.database->session());
  DECK_TRY(const Waivers unchecked, prepareCollections(*session, catalog, !config.migrations.empty()));
  environment.secret = config.secret;
  if (config.program.needsSecret && config.secret.empty()) {
    DECK_TRY(environment.secret, storedSecret(*session));
  }
  if (const FileSettings& files = config.program.outside->files; files.areUsed && !environment.files) {
    DECK_TRY(environment.files, openCheckedStore(files, *session));
  }
  Environment migrating = environment;
  migrating.waivers = &unchecked;
  bool hasMigrated = false;
  for (const Migration& migration : config.migrations) {
    DECK_TRY(const bool ran, runMigration(migration, migrating));
    hasMigrated = hasMigrated || ran;
  }
  DECK_CHECK(verifyConstraints(*session, catalog, unchecked));
  DECK_TRY(const std::vector<Misfit> misfits, reviseSchemas(*session, catalog, hasMigrated));
  for (const Misfit& misfit : misfits) {
    log(LogLevel::warn, adviceOn(misfit, config));
  }
  return {};
}

}  // namespace

Result<std::shared_ptr<const Deployment>> deploy(const std::shared_ptr<Config>& config,
                                                 DatabaseProvider& database, const Deployment* before) {
  const Limits& limits = config->server.limits;
  const auto deployment = std::make_shared<Deployment>(Deployment{config});
  Environment& environment = deployment->environment;
  environment.database = &database;
  environment.maxLimit = static_cast<std::int64_t>(limits.maxLimit);
  environment.memory = {limits.requestMemoryBytes, limits.totalMemoryBytes};
  environment.timeLimit = limits.requestTime;
  environment.rateLimiter =
      before != nullptr ? before->environment.rateLimiter : std::make_shared<RateLimiter>();
  environment.keySets = before != nullptr ? before->environment.keySets : std::make_shared<KeySets>();
  environment.address = before != nullptr ? before->environment.address : addressForLinks(config->server);
  environment.files = before != nullptr ? before->environment.files : nullptr;
  environment.owner = deployment;
  const Outside& outside = *config->program.outside;
  if (!outside.services.empty() || outside.sendsMail()) {
    environment.network = makeNetwork(outside);
  }
  if (!outside.jobs.empty()) {
    environment.jobBell = std::make_shared<Doorbell>();
  }
  if (const Status status = catchAll([&] { return prepareDatabase(*config, environment); }); !status.ok()) {
    // Its place points into the config, which the error may outlive.
    return Error{status.error().kind, status.error().status, status.error().describe(),
                 status.error().errors};
  }
  if (before != nullptr && std::ranges::includes(tokenKeysOf(*deployment), tokenKeysOf(*before))) {
    environment.keysAreRetired = before->environment.keysAreRetired;
  }
  return std::shared_ptr<const Deployment>(deployment);
}

}  // namespace deck
