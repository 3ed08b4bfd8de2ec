#include "providers/memory/keys.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "providers/query/geo.hpp"
#include "providers/reads/search.hpp"

namespace deck::memory {
namespace {

constexpr std::uint64_t signBit = std::uint64_t{1} << 63;

void appendBigEndian(std::string& key, std::uint64_t bits) {
  for (int shift = 56; shift >= 0; shift -= 8) {
    key += static_cast<char>(bits >> shift);
  }
}

/// The nearest double orders all numbers, but for large integers, whose own bits break the tie.
void appendNumber(std::string& key, Value number) {
  const auto bits = std::bit_cast<std::uint64_t>(number.asDouble());
  appendBigEndian(key, (bits & signBit) != 0 ? ~bits : bits | signBit);
  const std::uint64_t beyondIntegers = number.asDouble() < 0 ? 0 : ~std::uint64_t{0};
  appendBigEndian(
      key, number.isInteger() ? static_cast<std::uint64_t>(number.asInteger()) ^ signBit : beyondIntegers);
}

char typeLetter(Value value) {
  switch (value.type()) {
    case Type::missing:
    case Type::null:
      return 'a';
    case Type::integer:
    case Type::real:
      return 'b';
    case Type::string:
      return 'c';
    case Type::object:
      return 'd';
    case Type::array:
      return 'e';
    case Type::boolean:
      break;
  }
  return value.asBoolean() ? 'g' : 'f';
}

}  // namespace

std::string documentSpace(const Collection& collection) {
  return indexSpace(collection, "");
}

std::string indexSpace(const Collection& collection, std::string_view signature) {
  std::string space = collection.name;
  space += '\0';
  space += signature;
  space += '\0';
  return space;
}

std::string withSequence(std::string key, std::int64_t sequence) {
  appendBigEndian(key, static_cast<std::uint64_t>(sequence));
  return key;
}

std::int64_t sequenceOf(std::string_view key) {
  std::int64_t sequence = 0;
  for (const char byte : key.substr(key.size() - 8)) {
    sequence = sequence << 8 | static_cast<unsigned char>(byte);
  }
  return sequence;
}

std::string withTypeOf(std::string key, Value value) {
  key += typeLetter(value);
  return key;
}

std::string withValue(std::string key, Value value) {
  key += typeLetter(value);
  if (value.isNumber()) {
    appendNumber(key, value);
  } else if (value.isString()) {
    // Nothing stored holds U+0000, so cutting an operand there can only add candidates.
    key += value.asString().substr(0, value.asString().find('\0'));
    key += '\0';
  }
  return key;
}

std::string pastAll(std::string prefix) {
  // What follows a prefix is a type letter, UTF-8, or the bytes of a number, and never so many of these.
  constexpr std::size_t longerThanAnyNumber = 17;
  prefix.append(longerThanAnyNumber, '\xFF');
  return prefix;
}

std::int64_t stripOf(double latitude) {
  constexpr double stripsInADegree = 10;
  return static_cast<std::int64_t>(std::floor(latitude * stripsInADegree));
}

std::vector<std::string> indexKeys(const Collection& collection, const Index& index, Value document) {
  std::vector<std::string> keys;
  if (document.isMissing()) {
    return keys;
  }
  std::string space = indexSpace(collection, index.signature);
  const Value first = index.fields.front().in(document);
  if (index.kind == Index::Kind::elements) {
    for (const Value item : first.items()) {
      keys.push_back(withValue(space, item));
    }
  } else if (index.kind == Index::Kind::search) {
    for (const std::string& word : indexedWords(index, document)) {
      keys.push_back(withValue(space, Value::string(word)));
    }
  } else if (index.kind == Index::Kind::geo) {
    if (const std::optional<GeoPoint> point = pointOf(first)) {
      keys.push_back(
          withValue(withValue(space, Value::integer(stripOf(point->lat))), Value::number(point->lng)));
    }
  } else {
    for (const Path& field : index.fields) {
      space = withValue(std::move(space), field.in(document));
    }
    keys.push_back(std::move(space));
  }
  std::ranges::sort(keys);
  keys.erase(std::unique(keys.begin(), keys.end()), keys.end());
  return keys;
}

}  // namespace deck::memory
