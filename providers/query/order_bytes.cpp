#include "providers/query/order_bytes.hpp"

#include <bit>

namespace deck {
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
  // The largest integer rounds to the first double past it.
  key += number.isInteger() || number.asDouble() < 0 ? '0' : '1';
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

std::string withValue(std::string bytes, Value value) {
  bytes += typeLetter(value);
  if (value.isNumber()) {
    appendNumber(bytes, value);
  } else if (value.isString()) {
    // Nothing stored holds U+0000, so cutting an operand there can only add candidates.
    bytes += value.asString().substr(0, value.asString().find('\0'));
    bytes += '\0';
  }
  return bytes;
}

std::string withValue(std::string bytes, Value value, const SortKey& key) {
  const std::size_t start = bytes.size();
  bytes = key.flipsNulls && value.isNothing() ? bytes + 'z' : withValue(std::move(bytes), value);
  for (std::size_t i = start; key.descending && i < bytes.size(); ++i) {
    bytes[i] = static_cast<char>(~bytes[i]);
  }
  return bytes;
}

std::string withSequence(std::string bytes, std::int64_t sequence, bool descending) {
  appendBigEndian(bytes, static_cast<std::uint64_t>(descending ? ~sequence : sequence));
  return bytes;
}

std::int64_t sequenceOf(std::string_view bytes) {
  std::uint64_t bits = 0;
  for (const char byte : bytes.substr(bytes.size() - sizeof bits)) {
    bits = bits << 8 | static_cast<unsigned char>(byte);
  }
  return static_cast<std::int64_t>((bits & signBit) != 0 ? ~bits : bits);
}

std::string pastAll(std::string prefix) {
  prefix.erase(prefix.find_last_not_of('\xFF') + 1);
  prefix.back() = static_cast<char>(static_cast<unsigned char>(prefix.back()) + 1);
  return prefix;
}

}  // namespace deck
