#pragma once

#include <string>

#include "providers/provider.hpp"
#include "providers/rules/constraints.hpp"

namespace deck {

/// The note that lists the signatures of the constraints that are known to hold, one to a line.
inline constexpr std::string_view constraintsNote = "constraints";
/// With its id, the note that a migration has run.
inline constexpr std::string_view migrationNotePrefix = "migration:";

/// The signatures of all that the catalog has.
Waivers declaredConstraints(const Catalog& catalog);

/// Session::prepare(), without the constraints that the documents are not yet known to meet.
Result<bool> prepareWithout(Session& session, const Collection& collection, const Waivers& unchecked);

/// Checks the stored documents against those of the catalog's constraints, and names what breaks one.
Status checkStored(Session& session, const Catalog& catalog, const Waivers& constraints);

// The steps that bring a database in line with a config, in their order. Each is a transaction that
// processes may race for: it takes effect once.

/// Creates and seeds the collections that are new, and makes all indexes follow the config. Gives the
/// constraints that the stored documents have not been checked against: none, unless it `migrates`.
Result<Waivers> prepareCollections(Session& session, const Catalog& catalog, bool migrates);

/// Runs `migrate` unless the migration of that id has run.
Status migrateOnce(Session& session, std::string_view id, FunctionRef<Status()> migrate);

/// Checks the stored documents against those constraints, which hold from then on.
Status verifyConstraints(Session& session, const Catalog& catalog, const Waivers& unchecked);

/// The text of a note that is written once, as `first`, and then stays.
Result<std::string> lastingNote(Session& session, std::string_view name, const std::string& first);
/// The random secret that is kept in the database; it is made at the first call.
Result<std::string> storedSecret(Session& session);

}  // namespace deck
