#pragma once

#include <initializer_list>
#include <span>
#include <string>
#include <string_view>

#include "core/values/arena.hpp"
#include "core/values/value.hpp"

namespace deck {

/// Collects the items of one array. A missing item becomes null.
class ArrayBuilder {
 public:
  explicit ArrayBuilder(Arena& arena, std::size_t expected = 0) : items_(arena, expected) {}

  void add(Value item) { items_.add(item); }
  void addAll(std::span<const Value> items);
  std::size_t size() const { return items_.size(); }
  /// Call it once.
  Value finish() { return Value::array(items_.arena(), items_.span()); }

 private:
  ArenaList<Value> items_;
};

/// Collects the members of one object. Keys are borrowed. A missing value is left out, and a key
/// that is set again keeps its place and takes the new value.
class ObjectBuilder {
 public:
  explicit ObjectBuilder(Arena& arena, std::size_t expected = 0) : members_(arena, expected) {}

  void set(std::string_view key, Value value) {
    if (!value.isMissing()) {
      members_.add({key, value});
    }
  }
  void setAll(std::span<const Member> members);
  /// Call it once.
  Value finish() { return Value::object(members_.arena(), members_.span()); }

 private:
  ArenaList<Member> members_;
};

Value makeArray(Arena& arena, std::initializer_list<Value> items);
Value makeObject(Arena& arena, std::initializer_list<Member> members);
/// An array of copies of `texts`.
Value makeStrings(Arena& arena, std::span<const std::string> texts);

/// With the members of all its objects sorted, so that equal values have one text.
Value inKeyOrder(Arena& arena, Value value);
/// `object` with one member replaced in its place, added at the end or, for a missing value, removed.
Value withMember(Arena& arena, Value object, std::string_view key, Value value);

}  // namespace deck
