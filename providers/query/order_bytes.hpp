#pragma once

#include <cstdint>
#include <string>

#include "providers/query/query.hpp"

namespace deck {

// Values as bytes whose order is that of a sort. Those of one value are never the start of another's.

/// Values that tie get the same bytes.
std::string withValue(std::string bytes, Value value);
/// In the order of that key, of which it is a value.
std::string withValue(std::string bytes, Value value, const SortKey& key);

std::string withSequence(std::string bytes, std::int64_t sequence, bool descending = false);
/// Of bytes that end with one, in either direction.
std::int64_t sequenceOf(std::string_view bytes);

/// Above all bytes that start so, and below all others that are above them.
std::string pastAll(std::string prefix);

}  // namespace deck
