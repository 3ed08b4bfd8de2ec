#pragma once

#include <algorithm>
#include <string>

#include "providers/postgres/connections/pool.hpp"
#include "providers/postgres/setup/tables.hpp"
#include "providers/postgres/writing/contention.hpp"
#include "providers/postgres/writing/counters.hpp"

namespace deck::postgres {

/// What all sessions of a provider share.
struct Backend {
  Backend(const Endpoint& endpoint, std::size_t connections, Tables known, std::string channel)
      : pool(endpoint, connections),
        tables(pool, std::move(known)),
        turnstiles(std::max<std::size_t>(connections / 4, 1)),
        placesForJobs(std::max<std::size_t>(connections / 4, 1)),
        channel(std::move(channel)) {}

  Pool pool;
  TableCache tables;
  Turnstiles turnstiles;
  TaskSemaphore placesForJobs;
  SpareKeys spareKeys;
  /// For notices.hpp.
  const std::string channel;
  /// Otherwise subscribers would wait for ever.
  bool hearsChanges = true;
};

}  // namespace deck::postgres
