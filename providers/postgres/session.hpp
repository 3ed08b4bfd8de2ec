#pragma once

#include "providers/postgres/transaction.hpp"

namespace deck::postgres {

/// The backend has to outlive the session.
std::unique_ptr<Session> makeSession(const Backend& backend);

}  // namespace deck::postgres
