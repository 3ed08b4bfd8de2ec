#pragma once

#include <memory>

#include "providers/postgres/backend.hpp"
#include "providers/postgres/writing/write_groups.hpp"

namespace deck::postgres {

/// It reads from `replica`, if there is one, until that fails or the session has had a transaction. All three
/// have to outlive it.
std::unique_ptr<Session> makeSession(Backend& backend, WriteGroups& groups, Pool* replica);
/// One that waits for one of the backend's places for jobs before it holds a connection for long.
std::unique_ptr<Session> makeBackgroundSession(Backend& backend, WriteGroups& groups);

}  // namespace deck::postgres
