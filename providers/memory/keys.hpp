#pragma once

#include <string>
#include <vector>

#include "providers/query/order_bytes.hpp"

namespace deck::memory {

// The whole database is one Tree. A key starts with the space that it belongs to: a collection's
// documents, or one of its indexes. It ends with the document's sequence number. In between, an index has
// values, as order_bytes.hpp writes them.

std::string documentSpace(const Collection& collection);
std::string indexSpace(const Collection& collection, std::string_view signature);

/// A geo index is ordered by strip of latitude, and within a strip by longitude.
std::int64_t stripOf(double latitude);

/// The keys that an index has for a document, in order.
std::vector<std::string> indexKeys(const Collection& collection, const Index& index, Value document,
                                   std::int64_t sequence);

}  // namespace deck::memory
