#pragma once

#include "providers/postgres/connection.hpp"
#include "providers/provider.hpp"

namespace deck::postgres {

/// Creates Deck's own tables and functions in the schema, unless they are there, and gives the name of the
/// channel for changes. A schema that is another program's or has a newer format is refused untouched.
Result<std::string> initializeSchema(Connection& connection, const std::string& schema);

/// Session::prepare(). Documents are read through `session`, which is on that connection.
Result<bool> prepareCollection(Connection& connection, Session& session, const Collection& collection);

/// Queues what lets a search index follow one write. `before.value` or `after` may be missing.
void updateWords(Connection& connection, const Collection& collection, const Index& index,
                 const StoredDocument& before, Value after);

}  // namespace deck::postgres
