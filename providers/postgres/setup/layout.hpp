#pragma once

#include "providers/postgres/connections/connection.hpp"
#include "providers/provider.hpp"

namespace deck::postgres {

/// Creates Deck's own tables and functions in the schema, unless they are there, and gives the name of the
/// channel for changes. A schema that is another program's or has a newer format is refused untouched.
Result<std::string> initializeSchema(Connection& connection, const std::string& schema);

/// Nodes that set up one schema take turns by this lock, which lasts for the transaction. The rest needs it.
Statement lockingSetup(const std::string& schema);

/// Brings an older schema to this version's format. Each collection is left with its key's index alone, for
/// prepareCollection() to build the others.
Status upgradeSchema(Connection& connection);

enum class Preparation { unchanged, changed, created };
/// Session::prepare(). Unless nothing changes, the table is locked afterwards, and needs a new stamp.
Result<Preparation> prepareCollection(Connection& connection, const Collection& collection);

/// In any format.
Result<Inventory> readInventory(Connection& connection);

/// See Table::stamp.
void queueNewStamp(Connection& connection, const std::string& collection);

}  // namespace deck::postgres
