#pragma once

#include <memory>

#include "providers/registry.hpp"

namespace deck {

/// The file that a `sqlite:PATH` or `sqlite://PATH` URL names.
std::string_view sqlitePathOf(std::string_view url);

/// Opens `sqlite:PATH`. A file that is damaged, is not Deck's or has a newer format is refused untouched.
Result<std::unique_ptr<DatabaseProvider>> openSqliteProvider(const DatabaseSettings& settings);

}  // namespace deck
