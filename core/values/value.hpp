#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

#include "core/result.hpp"
#include "core/values/arena.hpp"

namespace deck {

enum class Type : std::uint8_t { missing, null, boolean, integer, real, string, array, object };

struct Member;

/// An immutable JSON value, or *missing* (the default). It is two words, passed by value, and owns
/// nothing: text, items and members live in an arena and are shared, never copied.
///
/// What holds for every value, so that code that walks one needs no guard of its own:
/// - strings are valid UTF-8, and numbers are finite;
/// - a whole number that fits 64 bits is an `integer`, however it was written or computed;
/// - no item or member is missing, and no key occurs twice;
/// - it nests at most `maxDepth` deep (a stored document counts as one level), and its weight()
///   is within its arena's limit. Building one that isn't throws Abort.
class Value {
 public:
  static constexpr std::size_t maxDepth = 512;

  constexpr Value() = default;

  static Value null() { return {Type::null, std::int64_t{0}}; }
  static Value boolean(bool flag) { return {Type::boolean, std::int64_t{flag ? 1 : 0}}; }
  static Value integer(std::int64_t number) { return {Type::integer, number}; }
  static Value count(std::size_t number) { return integer(static_cast<std::int64_t>(number)); }
  /// `number` must be finite.
  static Value number(double number);
  /// Borrows `text`, which must outlive the value.
  static Value string(std::string_view text) { return {Type::string, text.data(), text.size()}; }
  /// Copies `text`.
  static Value string(Arena& arena, std::string_view text) { return string(arena.copy(text)); }
  static Value emptyArray();
  static Value emptyObject();
  /// Adopts `items`, which must live in the arena. Missing ones become null.
  static Value array(Arena& arena, std::span<Value> items);
  /// Adopts `members`, which must live in the arena and not be missing. Of a repeated key, the first
  /// place and the last value are kept.
  static Value object(Arena& arena, std::span<Member> members);
  /// Borrows the JSON text of an object. It is parsed into `arena` only when looked into, so until
  /// then the value belongs to the arena's thread.
  static Value stored(Arena& arena, std::string_view json);

  /// A parsed object together with its compact JSON text, which is borrowed.
  static Value stored(Arena& arena, Value object, std::string_view json);

  /// The same object with a mark of where it came from, which no data can have. It survives a deepCopy(), but
  /// nothing that builds a new object.
  static Value marked(Arena& arena, Value object, const void* mark);
  /// Null for any other value.
  const void* mark() const;

  Type type() const { return static_cast<Type>(tag_ & 0xFF); }
  bool isMissing() const { return type() == Type::missing; }
  bool isNull() const { return type() == Type::null; }
  /// Missing or null.
  bool isNothing() const { return type() <= Type::null; }
  bool isBoolean() const { return type() == Type::boolean; }
  bool isInteger() const { return type() == Type::integer; }
  bool isNumber() const { return type() == Type::integer || type() == Type::real; }
  bool isString() const { return type() == Type::string; }
  bool isArray() const { return type() == Type::array; }
  bool isObject() const { return type() == Type::object; }
  /// A boolean, a number or a string.
  bool isScalar() const { return type() >= Type::boolean && type() <= Type::string; }

  // Each of these four needs a value of its type.
  bool asBoolean() const { return payload_ != 0; }
  std::int64_t asInteger() const { return std::bit_cast<std::int64_t>(payload_); }
  double asDouble() const {
    return isInteger() ? static_cast<double>(asInteger()) : std::bit_cast<double>(payload_);
  }
  std::string_view asString() const { return {std::bit_cast<const char*>(payload_), textSize()}; }

  /// Empty for anything but an array.
  std::span<const Value> items() const;
  /// In the order written; empty for anything but an object.
  std::span<const Member> members() const;
  /// The member's value; missing where there is none, or this is no object.
  Value get(std::string_view key) const;
  /// The JSON text of a stored document, else nothing.
  std::string_view storedText() const;

  /// False for missing, null, false, 0, "", [] and {}.
  bool isTruthy() const;
  Value orElse(Value fallback) const { return isMissing() ? fallback : *this; }
  /// About the bytes that it takes as JSON, not counting escapes.
  std::size_t weight() const;

 private:
  struct Extent;
  struct ArrayData;
  struct ObjectData;

  template <class Payload>
  Value(Type type, Payload payload, std::size_t size = 0)
      : payload_(std::bit_cast<std::uint64_t>(payload)), tag_(size << 8 | static_cast<std::uint8_t>(type)) {}

  const ArrayData& arrayData() const { return *std::bit_cast<const ArrayData*>(payload_); }
  ObjectData& objectData() const { return *std::bit_cast<ObjectData*>(payload_); }
  std::size_t textSize() const { return tag_ >> 8; }
  std::size_t depth() const;
  const ObjectData& parsedObject() const;

  // Two plain words, which compilers keep in registers. A union, or narrower members, would be stored in
  // pieces and loaded at once, which stalls the processor at each copy.
  std::uint64_t payload_ = 0;
  /// The type, and above it a string's size.
  std::uint64_t tag_ = 0;
};

struct Member {
  std::string_view key;
  Value value;
};

/// As any other, but without the optional's union, so that it stays in registers too.
template <>
class [[nodiscard]] Result<Value> : public Status {
 public:
  Result(Value value) : value_(value) {}
  Result(Error error) : Status(std::move(error)) {}
  Result(Failure failure) : Status(std::move(failure)) {}

  Value& operator*() { return value_; }
  const Value& operator*() const { return value_; }
  Value* operator->() { return &value_; }
  const Value* operator->() const { return &value_; }
  Value take() { return value_; }

 private:
  Value value_;
};

/// With its article, for messages: "a string", "an array", "null", "nothing".
std::string_view describeType(Value value);

/// A copy that shares nothing with the original and holds no unparsed text, so any thread may read it.
Value deepCopy(Arena& arena, Value value);

}  // namespace deck
