#include "providers/postgres/postgres_provider.hpp"

#include <fmt/core.h>

#include <deque>

#include "core/system/log.hpp"
#include "core/system/random.hpp"
#include "providers/postgres/connections/monitor.hpp"
#include "providers/postgres/connections/replicas.hpp"
#include "providers/postgres/session.hpp"
#include "providers/postgres/setup/layout.hpp"

namespace deck {
namespace postgres {
namespace {

/// Drops a throw-away schema at its end.
class SchemaOwner {
 public:
  SchemaOwner(Address address, std::string schema)
      : address_(std::move(address)), schema_(std::move(schema)) {}
  SchemaOwner(const SchemaOwner&) = delete;
  SchemaOwner& operator=(const SchemaOwner&) = delete;

  ~SchemaOwner() {
    Result<Handle> handle = address_.connect();
    const Status dropped =
        handle.ok() ? runNow(handle->get(), "DROP SCHEMA IF EXISTS " + schema_ + " CASCADE").takeFailure()
                    : handle.takeFailure();
    if (!dropped.ok()) {
      log(LogLevel::warn, "the schema " + schema_ + " is left over: " + dropped.error().message);
    }
  }

 private:
  Address address_;
  std::string schema_;
};

/// What opening has found out.
struct Site {
  Endpoint primary;
  /// Where it is not the primary's own.
  std::optional<Address> direct;
  std::vector<Address> replicas;
  std::string channel;
  Tables tables;
  bool canListen = true;
};

class PostgresProvider final : public DatabaseProvider {
 public:
  PostgresProvider(const Site& site, const DatabaseSettings& settings)
      : owner_(settings.throwAway ? std::make_unique<SchemaOwner>(site.primary.address, site.primary.schema)
                                  : nullptr),
        hasDirectAddress_(site.direct.has_value()),
        backend_(site.primary, settings.connections, site.tables, site.channel),
        monitor_(site.direct.value_or(site.primary.address),
                 site.canListen && settings.isServed ? site.channel : "", backend_.pool, changes()) {
    backend_.hearsChanges = site.canListen;
    for (const Address& replica : site.replicas) {
      replicas_.emplace_back(Endpoint{replica, site.primary.schema}, site.primary, site.channel,
                             settings.connections);
    }
  }

  std::unique_ptr<Session> session() override { return makeSession(backend_, groups_, nullptr); }
  std::unique_ptr<Session> staleSession() override { return makeSession(backend_, groups_, pickReplica()); }
  std::unique_ptr<Session> backgroundSession() override { return makeBackgroundSession(backend_, groups_); }
  std::string describe() const override { return backend_.pool.endpoint().address.describe(); }
  Status catchUp() override { return monitor_.probe(true); }

  Status checkHealth() override {
    DECK_CHECK(monitor_.probe());
    // That has gone past the pooler.
    return hasDirectAddress_ ? session()->readNote("").takeFailure() : Status();
  }

 private:
  /// They take turns, each for a moment, so that requests which come together can share their round trips.
  Pool* pickReplica() {
    const auto moment =
        static_cast<std::size_t>(Task::Clock::now().time_since_epoch() / std::chrono::milliseconds(1));
    for (std::size_t i = 0; i < replicas_.size(); ++i) {
      if (Pool& pool = replicas_[(moment + i) % replicas_.size()].pool(); pool.checkAvailable().ok()) {
        return &pool;
      }
    }
    return nullptr;
  }

  std::unique_ptr<SchemaOwner> owner_;
  bool hasDirectAddress_;
  Backend backend_;
  WriteGroups groups_{backend_};
  Monitor monitor_;
  std::deque<Replica> replicas_;
};

Result<Address> parseSetting(std::string_view name, const std::string& url) {
  Result<Address> address = Address::parse(url);
  if (!address.ok()) {
    address.error().message = fmt::format("{}: {}", name, address.error().message);
  }
  return address;
}

/// Gives the name of the channel for changes.
Result<std::string> setUp(const Endpoint& endpoint, Tables& tables) {
  DECK_TRY(const std::unique_ptr<Connection> connection, endpoint.connect());
  connection->begin("BEGIN ISOLATION LEVEL READ COMMITTED");
  DECK_TRY(std::string channel, initializeSchema(*connection, endpoint.schema));
  DECK_TRY(tables, Tables::load(*connection));
  connection->queue({"COMMIT"});
  DECK_CHECK(connection->flush());
  return channel;
}

/// An error unless it leads to the site's own database, and can be listened at.
Status checkDirect(const Site& site, const Address& direct) {
  DECK_TRY(const Handle handle, direct.connect());
  const Result<std::string> channel =
      runNow(handle.get(), "SELECT channel FROM " + site.primary.schema + ".deck_format");
  DECK_TRY(const bool canListen, canListenAt(direct));
  return channel.ok() && *channel == site.channel && canListen
             ? Status()
             : databaseError("it has to lead to the same database, past any pooler");
}

Result<std::unique_ptr<DatabaseProvider>> open(const Address& address, const DatabaseSettings& settings) {
  Site site{{address, settings.throwAway ? "deck_test_" + randomHex(8) : "deck", settings.durability}};
  DECK_TRY(site.channel, setUp(site.primary, site.tables));
  if (settings.isServed && (settings.directUrl.empty() || settings.throwAway)) {
    DECK_TRY(site.canListen, canListenAt(address));
  }
  // Tests may run on another server than the config's.
  if (!settings.directUrl.empty() && settings.isServed && (!settings.throwAway || !site.canListen)) {
    DECK_TRY(site.direct, parseSetting("database.directUrl", settings.directUrl));
    if (const Status direct = checkDirect(site, *site.direct); !direct.ok()) {
      return databaseError("database.directUrl: " + direct.error().message);
    }
    site.canListen = true;
  }
  for (const std::string& url :
       settings.isServed && !settings.throwAway ? settings.replicas : std::vector<std::string>()) {
    DECK_TRY(site.replicas.emplace_back(), parseSetting("database.replicas", url));
  }
  return std::unique_ptr<DatabaseProvider>(std::make_unique<PostgresProvider>(site, settings));
}

}  // namespace
}  // namespace postgres

Result<std::unique_ptr<DatabaseProvider>> openPostgresProvider(const DatabaseSettings& settings) {
  DECK_TRY(const postgres::Address address, postgres::Address::parse(settings.url));
  Result<std::unique_ptr<DatabaseProvider>> opened = postgres::open(address, settings);
  if (!opened.ok()) {
    opened.error().message =
        fmt::format("can't open the database {}: {}", address.describe(), opened.error().message);
  }
  return opened;
}

}  // namespace deck
