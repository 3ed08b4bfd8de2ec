#include "core/values/builders.hpp"

#include <utility>

#include <algorithm>
#include <vector>

#include "core/tasks/task.hpp"

namespace deck {

void ArrayBuilder::addAll(std::span<const Value> items) {
  for (const Value item : items) {
    add(item);
  }
}

void ObjectBuilder::setAll(std::span<const Member> members) {
  for (const Member& member : members) {
    set(member.key, member.value);
  }
}

Value makeArray(Arena& arena, std::initializer_list<Value> items) {
  ArrayBuilder array(arena, items.size());
  array.addAll(items);
  return array.finish();
}

Value makeObject(Arena& arena, std::initializer_list<Member> members) {
  ObjectBuilder object(arena, members.size());
  object.setAll(members);
  return object.finish();
}

Value makeStrings(Arena& arena, std::span<const std::string> texts) {
  ArrayBuilder array(arena, texts.size());
  for (const std::string& text : texts) {
    array.add(Value::string(arena, text));
  }
  return array.finish();
}

Value withMember(Arena& arena, Value object, std::string_view key, Value value) {
  ObjectBuilder changed(arena, object.members().size() + 1);
  for (const Member& member : object.members()) {
    changed.set(member.key, member.key == key ? std::exchange(value, Value()) : member.value);
  }
  changed.set(key, value);
  return changed.finish();
}

Value inKeyOrder(Arena& arena, Value value) {
  checkpoint();
  ArrayBuilder items(arena);
  std::ranges::for_each(value.items(), [&](Value item) { items.add(inKeyOrder(arena, item)); });
  std::vector<Member> sorted(value.members().begin(), value.members().end());
  std::ranges::sort(sorted, {}, &Member::key);
  ObjectBuilder members(arena);
  std::ranges::for_each(
      sorted, [&](const Member& member) { members.set(member.key, inKeyOrder(arena, member.value)); });
  if (value.isObject()) {
    return members.finish();
  }
  return value.isArray() ? items.finish() : value;
}

}  // namespace deck
