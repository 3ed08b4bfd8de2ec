#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "providers/rules/schema.hpp"

namespace deck::memory {

// The whole database is one Tree. A key starts with the space that it belongs to: a collection's
// documents, or one of its indexes. It ends with the document's sequence number. In between, an index has
// values, encoded so that the order of their bytes is the order of a sort.

std::string documentSpace(const Collection& collection);
std::string indexSpace(const Collection& collection, std::string_view signature);

std::string withSequence(std::string key, std::int64_t sequence);
std::int64_t sequenceOf(std::string_view key);

/// Values that tie in a sort get the same bytes.
std::string withValue(std::string key, Value value);
/// With the start that all values of the same type share: numbers, or strings.
std::string withTypeOf(std::string key, Value value);
/// Above every key that starts with `prefix`, and below all others that are above it.
std::string pastAll(std::string prefix);

/// A geo index is ordered by strip of latitude, and within a strip by longitude.
std::int64_t stripOf(double latitude);

/// The keys that an index has for a document, in order and without their sequence number.
std::vector<std::string> indexKeys(const Collection& collection, const Index& index, Value document);

}  // namespace deck::memory
