#include "providers/postgres/postgres_provider.hpp"

#include <fmt/core.h>

#include "core/system/log.hpp"
#include "core/system/random.hpp"
#include "providers/postgres/layout.hpp"
#include "providers/postgres/monitor.hpp"
#include "providers/postgres/session.hpp"

namespace deck {
namespace postgres {
namespace {

std::string setupFor(const std::string& schema, const DatabaseSettings& settings) {
  // Deck has chosen an index already, so one plan for all values will do, and it shouldn't be a scan that
  // was cheap while the table was empty. The two timeouts free the locks of a node that hangs or has left.
  return fmt::format(
      "SET search_path = {}; SET standard_conforming_strings = on; SET plan_cache_mode = force_generic_plan; "
      "SET enable_seqscan = off; SET jit = off; SET max_parallel_workers_per_gather = 0; "
      "SET idle_in_transaction_session_timeout = '{}s'; SET client_connection_check_interval = '1s'; {}",
      schema, settings.isServed ? 60 : 0,
      settings.durability == Durability::normal
          ? "SET synchronous_commit = off"
          : "SELECT set_config('synchronous_commit', 'on', false) WHERE "
            "current_setting('synchronous_commit') = 'off'");
}

/// For work beside the pool.
Status withConnection(const Address& address, const std::string& setup,
                      FunctionRef<Status(Connection&)> work) {
  const std::atomic<std::uint64_t> noOutages = 0;
  DECK_TRY(Handle handle, address.connect(setup));
  Connection connection(std::move(handle), noOutages);
  return work(connection);
}

/// Drops a throw-away schema at its end.
class SchemaOwner {
 public:
  SchemaOwner(Address address, std::string schema)
      : address_(std::move(address)), schema_(std::move(schema)) {}
  SchemaOwner(const SchemaOwner&) = delete;
  SchemaOwner& operator=(const SchemaOwner&) = delete;

  ~SchemaOwner() {
    if (const Result<Handle> dropped = address_.connect("DROP SCHEMA IF EXISTS " + schema_ + " CASCADE");
        !dropped.ok()) {
      log(LogLevel::warn, "the schema " + schema_ + " is left over: " + dropped.error().message);
    }
  }

 private:
  Address address_;
  std::string schema_;
};

class PostgresProvider final : public DatabaseProvider {
 public:
  PostgresProvider(const Address& address, const std::string& setup, std::string channel,
                   std::size_t connections, std::unique_ptr<SchemaOwner> owner)
      : owner_(std::move(owner)),
        description_(address.describe()),
        channel_(std::move(channel)),
        pool_(address, setup, connections),
        batcher_(pool_, channel_),
        monitor_(address, channel_, pool_, changes()) {}

  std::unique_ptr<Session> session() override { return makeSession(backend_); }
  std::string describe() const override { return description_; }
  Status checkHealth() override { return monitor_.probe(); }
  Status catchUp() override { return monitor_.probe(); }

 private:
  std::unique_ptr<SchemaOwner> owner_;
  std::string description_;
  std::string channel_;
  Pool pool_;
  InsertBatcher batcher_;
  Monitor monitor_;
  Backend backend_{pool_, batcher_, channel_};
};

Result<std::unique_ptr<DatabaseProvider>> open(const Address& address, const DatabaseSettings& settings) {
  const std::string schema = settings.throwAway ? "deck_test_" + randomHex(8) : "deck";
  const std::string setup = setupFor(schema, settings);
  std::string channel;
  DECK_CHECK(withConnection(address, setup, [&](Connection& connection) -> Status {
    DECK_TRY(channel, initializeSchema(connection, schema));
    return {};
  }));
  auto owner = settings.throwAway ? std::make_unique<SchemaOwner>(address, schema) : nullptr;
  return std::unique_ptr<DatabaseProvider>(
      std::make_unique<PostgresProvider>(address, setup, channel, settings.connections, std::move(owner)));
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
