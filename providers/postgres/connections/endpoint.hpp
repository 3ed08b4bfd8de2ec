#pragma once

#include <atomic>
#include <memory>
#include <string>

#include "providers/postgres/connections/address.hpp"
#include "providers/postgres/connections/connection.hpp"
#include "providers/registry.hpp"

namespace deck::postgres {

/// A server, or a pooler in front of one, and what Deck's statements need to be set there.
struct Endpoint {
  /// It blocks. Once `outages` has risen, the connection gives up.
  Result<std::unique_ptr<Connection>> connect(const std::atomic<std::uint64_t>& outages) const;
  Result<std::unique_ptr<Connection>> connect() const;

  Address address;
  std::string schema;
  Durability durability = Durability::full;
};

}  // namespace deck::postgres
