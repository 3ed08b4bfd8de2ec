#include "providers/postgres/connections/endpoint.hpp"

#include <fmt/core.h>

#include "core/text/text.hpp"

namespace deck::postgres {
namespace {

using Settings = std::vector<std::pair<std::string_view, std::string_view>>;

Settings settingsFor(std::string_view schema) {
  return {
      {"search_path", schema},
      {"standard_conforming_strings", "on"},
      // Deck has chosen an index already. So one plan for all values will do, and it has to follow that
      // index, also where something else was cheaper while the table was empty.
      {"plan_cache_mode", "force_generic_plan"},
      {"enable_seqscan", "off"},
      {"enable_bitmapscan", "off"},
      {"enable_sort", "off"},
      {"random_page_cost", "1.1"},
      {"jit", "off"},
      {"max_parallel_workers_per_gather", "0"},
      // These free the locks of a node that hangs or has left. One that is well says so each second.
      {"idle_in_transaction_session_timeout", "5s"},
      {"tcp_user_timeout", "5s"},
      {"client_connection_check_interval", "1s"},
  };
}

std::string settingStatement(const Settings& settings, bool isLocal) {
  std::vector<std::string> calls;
  for (const auto& [name, value] : settings) {
    calls.push_back(fmt::format("set_config('{}', '{}', {})", name, value, isLocal));
  }
  return "SELECT " + join(calls, ", ");
}

}  // namespace

Result<std::unique_ptr<Connection>> Endpoint::connect(const std::atomic<std::uint64_t>& outages) const {
  DECK_TRY(Handle handle, address.connect());
  DECK_TRY(const bool isPooled, isPooler(handle.get()));
  DECK_TRY(const std::string syncs, runNow(handle.get(), "SHOW synchronous_commit"));
  Settings settings = settingsFor(schema);
  // Its other values also wait for standbys, which is the operator's choice.
  if (durability == Durability::normal || syncs == "off") {
    settings.emplace_back("synchronous_commit", durability == Durability::normal ? "off" : "on");
  }
  const std::string setting = settingStatement(settings, isPooled);
  DECK_CHECK(isPooled ? Status() : runNow(handle.get(), setting).takeFailure());
  return std::make_unique<Connection>(std::move(handle), outages, isPooled ? setting : "");
}

Result<std::unique_ptr<Connection>> Endpoint::connect() const {
  static const std::atomic<std::uint64_t> noOutages = 0;
  return connect(noOutages);
}

}  // namespace deck::postgres
