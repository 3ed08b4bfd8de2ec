#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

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

  static Value null() { return Value(Type::null); }
  static Value boolean(bool flag);
  static Value integer(std::int64_t number);
  static Value count(std::size_t number) { return integer(static_cast<std::int64_t>(number)); }
  /// `number` must be finite.
  static Value number(double number);
  /// Borrows `text`, which must outlive the value.
  static Value string(std::string_view text);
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

  Type type() const { return type_; }
  bool isMissing() const { return type_ == Type::missing; }
  bool isNull() const { return type_ == Type::null; }
  /// Missing or null.
  bool isNothing() const { return type_ <= Type::null; }
  bool isBoolean() const { return type_ == Type::boolean; }
  bool isInteger() const { return type_ == Type::integer; }
  bool isNumber() const { return type_ == Type::integer || type_ == Type::real; }
  bool isString() const { return type_ == Type::string; }
  bool isArray() const { return type_ == Type::array; }
  bool isObject() const { return type_ == Type::object; }
  /// A boolean, a number or a string.
  bool isScalar() const { return type_ >= Type::boolean && type_ <= Type::string; }

  // Each of these four needs a value of its type.
  bool asBoolean() const { return integer_ != 0; }
  std::int64_t asInteger() const { return integer_; }
  double asDouble() const { return type_ == Type::integer ? static_cast<double>(integer_) : real_; }
  std::string_view asString() const { return {text_, size_}; }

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

  explicit constexpr Value(Type type) : type_(type) {}
  std::size_t depth() const;
  const ObjectData& parsedObject() const;

  union {
    std::int64_t integer_ = 0;
    double real_;
    const char* text_;
    const ArrayData* array_;
    ObjectData* object_;
  };
  std::uint32_t size_ = 0;
  Type type_ = Type::missing;
};

struct Member {
  std::string_view key;
  Value value;
};

inline Value Value::boolean(bool flag) {
  Value value(Type::boolean);
  value.integer_ = flag ? 1 : 0;
  return value;
}

inline Value Value::integer(std::int64_t number) {
  Value value(Type::integer);
  value.integer_ = number;
  return value;
}

inline Value Value::string(std::string_view text) {
  Value value(Type::string);
  value.text_ = text.data();
  value.size_ = static_cast<std::uint32_t>(text.size());
  return value;
}

/// With its article, for messages: "a string", "an array", "null", "nothing".
std::string_view describeType(Value value);

/// A copy that shares nothing with the original and holds no unparsed text, so any thread may read it.
Value deepCopy(Arena& arena, Value value);

}  // namespace deck
