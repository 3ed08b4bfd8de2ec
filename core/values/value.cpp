#include "core/values/value.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/values/builders.hpp"
#include "core/values/json.hpp"

namespace deck {

/// What an array or object would be as a tree, though its parts may be shared.
struct Value::Extent {
  std::size_t weight = 2;
  std::size_t depth = 1;

  void include(Value part, std::size_t overhead) {
    weight += part.weight() + overhead;
    depth = std::max(depth, part.depth() + 1);
  }

  void check(const Arena& arena) const {
    arena.checkSize(weight);
    if (depth > maxDepth) {
      throw Abort(limitError(fmt::format("a value nests more than {} deep", maxDepth)));
    }
  }
};

struct Value::ArrayData {
  Extent extent;
  std::span<const Value> items;
};

struct Value::ObjectData {
  Extent extent;
  std::span<const Member> members;
  /// The members' positions in key order; only for large objects.
  std::span<const std::uint32_t> byKey;
  std::string_view storedText;
  /// Where `storedText` is to be parsed; null once it has been.
  Arena* unparsed = nullptr;
  const void* mark = nullptr;
};

namespace {

constexpr std::size_t largestLinearObject = 16;

/// Most keys of one length differ in their first byte, which spares a call.
bool areSame(std::string_view left, std::string_view right) {
  return left.size() == right.size() && (left.empty() || left.front() == right.front()) && left == right;
}

std::span<Member> mergeRepeatsLinearly(std::span<Member> members) {
  auto end = members.begin();
  for (const Member member : members) {
    const auto twin =
        std::find_if(members.begin(), end, [&](const Member& kept) { return areSame(kept.key, member.key); });
    *twin = member;
    if (twin == end) {
      ++end;
    }
  }
  return {members.begin(), end};
}

// Sorted rather than hashed, so that no choice of keys makes it slow.
std::span<std::uint32_t> sortByKey(Arena& arena, std::span<const Member> members) {
  const std::span order(arena.allocateArray<std::uint32_t>(members.size()), members.size());
  std::iota(order.begin(), order.end(), 0U);
  std::stable_sort(order.begin(), order.end(), [&](std::uint32_t left, std::uint32_t right) {
    return members[left].key < members[right].key;
  });
  return order;
}

std::span<Member> mergeRepeatsInOrder(std::span<Member> members, std::span<const std::uint32_t> byKey) {
  Member* first = &members[byKey.front()];
  for (const std::uint32_t position : byKey.subspan(1)) {
    if (members[position].key == first->key) {
      first->value = std::exchange(members[position].value, Value());
    } else {
      first = &members[position];
    }
  }
  const auto isRepeat = [](const Member& member) { return member.value.isMissing(); };
  return {members.begin(), std::remove_if(members.begin(), members.end(), isRepeat)};
}

}  // namespace

Value Value::number(double number) {
  constexpr double twoToThe63 = 9223372036854775808.0;
  if (number > -twoToThe63 && number < twoToThe63 && std::trunc(number) == number) {
    return integer(static_cast<std::int64_t>(number));
  }
  return {Type::real, number};
}

Value Value::emptyArray() {
  static const ArrayData empty;
  return {Type::array, &empty};
}

Value Value::emptyObject() {
  static ObjectData empty;
  return {Type::object, &empty};
}

Value Value::array(Arena& arena, std::span<Value> items) {
  Extent extent;
  for (Value& item : items) {
    item = item.orElse(null());
    extent.include(item, 1);
  }
  extent.check(arena);
  return {Type::array, &arena.make<ArrayData>(ArrayData{extent, items})};
}

Value Value::object(Arena& arena, std::span<Member> members) {
  auto& data = arena.make<ObjectData>();
  if (members.size() <= largestLinearObject) {
    data.members = mergeRepeatsLinearly(members);
  } else {
    data.byKey = sortByKey(arena, members);
    data.members = mergeRepeatsInOrder(members, data.byKey);
    if (data.members.size() != members.size()) {
      data.byKey = sortByKey(arena, data.members);
    }
  }
  for (const Member& member : data.members) {
    data.extent.include(member.value, member.key.size() + 4);
  }
  data.extent.check(arena);
  return {Type::object, &data};
}

Value Value::stored(Arena& arena, std::string_view json) {
  return {Type::object, &arena.make<ObjectData>(
                            ObjectData{.extent = {json.size(), 1}, .storedText = json, .unparsed = &arena})};
}

Value Value::stored(Arena& arena, Value object, std::string_view json) {
  auto& data = arena.make<ObjectData>(object.parsedObject());
  data.storedText = json;
  return {Type::object, &data};
}

Value Value::marked(Arena& arena, Value object, const void* mark) {
  auto& data = arena.make<ObjectData>(object.parsedObject());
  data.mark = mark;
  return {Type::object, &data};
}

const void* Value::mark() const {
  return isObject() ? objectData().mark : nullptr;
}

const Value::ObjectData& Value::parsedObject() const {
  if (objectData().unparsed != nullptr) {
    const Value parsed = parseStored(*objectData().unparsed, objectData().storedText);
    objectData().members = parsed.objectData().members;
    objectData().byKey = parsed.objectData().byKey;
    objectData().unparsed = nullptr;
  }
  return objectData();
}

std::span<const Value> Value::items() const {
  return isArray() ? arrayData().items : std::span<const Value>();
}

std::span<const Member> Value::members() const {
  return isObject() ? parsedObject().members : std::span<const Member>();
}

Value Value::get(std::string_view key) const {
  if (!isObject()) {
    return {};
  }
  const ObjectData& data = parsedObject();
  if (data.byKey.empty()) {
    for (const Member& member : data.members) {
      if (areSame(member.key, key)) {
        return member.value;
      }
    }
    return {};
  }
  const auto found = std::partition_point(data.byKey.begin(), data.byKey.end(), [&](std::uint32_t position) {
    return data.members[position].key < key;
  });
  return found != data.byKey.end() && data.members[*found].key == key ? data.members[*found].value : Value();
}

std::string_view Value::storedText() const {
  return isObject() ? objectData().storedText : std::string_view();
}

bool Value::isTruthy() const {
  switch (type()) {
    case Type::boolean:
    case Type::integer:
      return payload_ != 0;
    case Type::real:
      return true;
    case Type::string:
      return textSize() != 0;
    case Type::array:
      return !arrayData().items.empty();
    case Type::object:
      return objectData().unparsed != nullptr ? objectData().storedText != "{}"
                                              : !objectData().members.empty();
    default:
      return false;
  }
}

std::size_t Value::weight() const {
  switch (type()) {
    case Type::string:
      return textSize() + 2;
    case Type::array:
      return arrayData().extent.weight;
    case Type::object:
      return objectData().extent.weight;
    default:
      return 8;
  }
}

std::size_t Value::depth() const {
  if (isArray()) {
    return arrayData().extent.depth;
  }
  return isObject() ? objectData().extent.depth : 0;
}

std::string_view describeType(Value value) {
  switch (value.type()) {
    case Type::missing:
      return "nothing";
    case Type::null:
      return "null";
    case Type::boolean:
      return "a boolean";
    case Type::integer:
    case Type::real:
      return "a number";
    case Type::string:
      return "a string";
    case Type::array:
      return "an array";
    case Type::object:
      break;
  }
  return "an object";
}

Value deepCopy(Arena& arena, Value value) {
  if (value.isArray()) {
    ArrayBuilder copy(arena, value.items().size());
    for (const Value item : value.items()) {
      copy.add(deepCopy(arena, item));
    }
    return copy.finish();
  }
  if (value.isObject()) {
    ObjectBuilder copy(arena, value.members().size());
    for (const Member& member : value.members()) {
      copy.set(arena.copy(member.key), deepCopy(arena, member.value));
    }
    return value.mark() == nullptr ? copy.finish() : Value::marked(arena, copy.finish(), value.mark());
  }
  return value.isString() ? Value::string(arena, value.asString()) : value;
}

}  // namespace deck
