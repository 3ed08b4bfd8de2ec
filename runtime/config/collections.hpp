#pragma once

#include "operators/compiler/diagnostics.hpp"
#include "operators/compiler/node.hpp"
#include "providers/rules/schema.hpp"

namespace deck {

/// The path that an entry of an index's `fields` names, without the minus of a descending one.
std::string_view indexedField(const Collection& collection, const Node& index, const Node& entry);

/// Adds the schemas and seeds of the config's `database` to the catalog.
void readCollections(const Node& database, Catalog& catalog, Diagnostics& diagnostics);

/// Reports foreign keys and relations that lead to no collection. Call it once all are known.
void checkCollectionLinks(const Node& database, const Catalog& catalog, Diagnostics& diagnostics);

}  // namespace deck
