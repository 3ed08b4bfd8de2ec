#pragma once

#include "providers/postgres/writing/transaction.hpp"

namespace deck::postgres {

/// Runs `body` in a serializable transaction beside others, again after each conflict, until the task's time
/// is up. Nothing where it has met conflicts even with its collections to itself, and so has to run alone:
/// beside a long transaction, PostgreSQL can go on reporting false ones for as long as that lasts.
std::optional<Status> transactUntilDone(Backend& backend, FunctionRef<Status(Transaction&)> body);

}  // namespace deck::postgres
