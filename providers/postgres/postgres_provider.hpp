#pragma once

#include "providers/provider.hpp"
#include "providers/registry.hpp"

namespace deck {

/// Opens `postgres://...`. All of Deck's tables are in the schema `deck`, and a throw-away database is
/// another schema beside it.
Result<std::unique_ptr<DatabaseProvider>> openPostgresProvider(const DatabaseSettings& settings);

}  // namespace deck
