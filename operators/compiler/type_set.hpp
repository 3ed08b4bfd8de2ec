#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "core/values/value.hpp"

namespace deck {

/// The types that a parameter takes, or that an operator may give.
class TypeSet {
 public:
  constexpr TypeSet() = default;
  constexpr TypeSet(Type type) : bits_(static_cast<std::uint8_t>(1U << static_cast<unsigned>(type))) {}

  constexpr TypeSet operator|(TypeSet other) const {
    other.bits_ |= bits_;
    return other;
  }
  constexpr TypeSet without(TypeSet other) const {
    other.bits_ = static_cast<std::uint8_t>(bits_ & ~other.bits_);
    return other;
  }
  constexpr bool operator==(const TypeSet&) const = default;
  constexpr bool overlaps(TypeSet other) const { return (bits_ & other.bits_) != 0; }
  constexpr bool includes(TypeSet other) const { return (bits_ & other.bits_) == other.bits_; }

  /// Such as "a number or a string". Null and missing are named only where they are all there is.
  std::string describe() const;

 private:
  std::uint8_t bits_ = 0;
};

namespace types {

inline constexpr TypeSet null = Type::null;
inline constexpr TypeSet nothing = null | Type::missing;
inline constexpr TypeSet boolean = Type::boolean;
inline constexpr TypeSet integer = Type::integer;
inline constexpr TypeSet number = integer | Type::real;
inline constexpr TypeSet string = Type::string;
inline constexpr TypeSet array = Type::array;
inline constexpr TypeSet object = Type::object;
inline constexpr TypeSet scalar = boolean | number | string;
inline constexpr TypeSet any = nothing | scalar | array | object;

}  // namespace types

/// Text read as the first of boolean, number, array and object that is wanted and that it spells, unless
/// a string is wanted. Missing where it spells none. The result may point into `text`.
Value convertText(Arena& arena, std::string_view text, TypeSet wanted);

/// As JSON Schema has them. Missing has no name, and `number` covers `integer`.
std::vector<std::string_view> typeNames(TypeSet types);
/// Any type but missing, for a name that is none of those.
TypeSet typeNamed(std::string_view name);

}  // namespace deck
