#pragma once

#include <memory>

#include "providers/provider.hpp"

namespace deck {

/// An empty database that lasts as long as its provider. Readers never wait; writers take turns.
std::unique_ptr<DatabaseProvider> makeMemoryProvider();

}  // namespace deck
