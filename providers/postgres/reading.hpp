#pragma once

#include "providers/postgres/connection.hpp"
#include "providers/provider.hpp"

namespace deck::postgres {

/// Session::scan() on a connection that is in a transaction, in memory that doesn't follow the number of
/// rows. The matcher reads related documents through `session`.
Status scanDocuments(Connection& connection, Session& session, const Query& query, Session::Visitor visit);

}  // namespace deck::postgres
