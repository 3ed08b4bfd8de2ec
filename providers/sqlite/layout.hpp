#pragma once

#include "providers/rules/schema.hpp"
#include "providers/sqlite/connection.hpp"

namespace deck::sqlite {

/// Whether the file is still empty. An error where it is damaged, not Deck's, or of a newer format.
/// It only reads.
Result<bool> inspectFile(Connection& connection);

/// Makes an empty file a Deck database, inside a transaction.
Status initializeFile(Connection& connection);

/// Brings an older file to this version's format, inside a transaction. Each collection is left with its
/// key's index alone, for prepareCollection() to build the others.
Status upgradeFile(Connection& connection);

/// Creates the collection's table if need be, and makes its indexes those declared. True where it is new.
Result<bool> prepareCollection(Connection& connection, const Collection& collection);

}  // namespace deck::sqlite
