#include "providers/rules/protection.hpp"

#include <algorithm>
#include <map>

#include "core/tasks/task.hpp"
#include "core/values/builders.hpp"
#include "core/values/compare.hpp"
#include "providers/reads/selection.hpp"

namespace deck {
namespace {

bool isProtected(const Field& field) {
  return field.hidden || field.readOnly;
}

bool declaresProtected(const Field& field) {
  return isProtected(field) || (field.items && declaresProtected(*field.items)) ||
         !field.formerFields.empty() || std::ranges::any_of(field.fields, declaresProtected);
}

bool holdsProtected(const Field& field, Value value) {
  if (value.isMissing() || isProtected(field)) {
    return !value.isMissing();
  }
  const auto inItem = [&](Value item) { return holdsProtected(*field.items, item); };
  const auto inMember = [&](const Field& member) { return holdsProtected(member, value.get(member.name)); };
  return (field.items && std::ranges::any_of(value.items(), inItem)) ||
         std::ranges::any_of(field.fields, inMember) || std::ranges::any_of(field.formerFields, inMember);
}

/// Whether the client has sent back what it was shown, with or without the read-only parts.
bool isUnchanged(Arena& arena, const Field& field, Value stored, Value given) {
  return equal(given, Selection().apply(arena, field, stored)) ||
         equal(given, withoutProtected(arena, field, stored));
}

/// RFC 7396, where missing stands for a member that is removed.
Value patched(Arena& arena, Value target, Value patch) {
  if (!patch.isObject()) {
    return patch.isNull() ? Value() : patch;
  }
  checkpoint();
  std::map<std::string_view, Value> changes;
  for (const auto& [key, value] : patch.members()) {
    changes[key] = value;
  }
  ObjectBuilder members(arena, target.members().size() + changes.size());
  for (const auto& [key, value] : target.members()) {
    const auto change = changes.extract(key);
    members.set(key, change ? patched(arena, value, change.mapped()) : value);
  }
  for (const auto& [key, value] : patch.members()) {
    members.set(key, changes.contains(key) ? patched(arena, Value(), value) : Value());
  }
  return members.finish();
}

/// What is stored when a client gives `given` in place of `stored`. Either may be missing.
Result<Value> replaced(Arena& arena, const Field& field, Value stored, Value given, const std::string& path) {
  if (isProtected(field)) {
    return stored;
  }
  if (!holdsProtected(field, stored) && !holdsProtected(field, given)) {
    return given;
  }
  if (stored.isArray() && isUnchanged(arena, field, stored, given)) {
    return stored;
  }
  if ((stored.isArray() && holdsProtected(field, stored)) || (given.isArray() && field.items)) {
    return fieldError(path, "can't be changed here, because its items have fields that only the server sets");
  }
  if (!given.isObject() && !given.isNothing()) {
    return fieldError(path, "must be an object");
  }

  Value object = given.isObject() ? given : Value::emptyObject();
  for (const std::vector<Field>* members : {&field.fields, &field.formerFields}) {
    for (const Field& member : *members) {
      if (!declaresProtected(member)) {
        continue;
      }
      DECK_TRY(const Value part, replaced(arena, member, stored.get(member.name), given.get(member.name),
                                          path.empty() ? member.name : path + "." + member.name));
      object = withMember(arena, object, member.name, part);
    }
  }
  return object;
}

}  // namespace

Value withoutProtected(Arena& arena, const Field& declared, Value given) {
  if (isProtected(declared)) {
    return {};
  }
  if (!holdsProtected(declared, given)) {
    return given;
  }
  checkpoint();
  if (given.isArray()) {
    ArrayBuilder items(arena, given.items().size());
    for (const Value item : isProtected(*declared.items) ? std::span<const Value>() : given.items()) {
      items.add(withoutProtected(arena, *declared.items, item));
    }
    return items.finish();
  }
  ObjectBuilder members(arena, given.members().size());
  for (const auto& [key, value] : given.members()) {
    const Field* member = declared.member(key);
    members.set(key, member == nullptr ? value : withoutProtected(arena, *member, value));
  }
  return members.finish();
}

Result<Value> mergeUnprotected(Arena& arena, const Field& declared, Value document, Value given) {
  ObjectBuilder merged(arena, document.members().size() + given.members().size());
  merged.setAll(document.members());
  for (const auto& [key, value] : given.members()) {
    const Field* member = declared.member(key);
    DECK_TRY(const Value kept,
             member == nullptr ? value : replaced(arena, *member, document.get(key), value, member->name));
    merged.set(key, kept);
  }
  return merged.finish();
}

Result<Value> patchUnprotected(Arena& arena, const Field& declared, Value document, Value patch) {
  return replaced(arena, declared, document,
                  patched(arena, Selection().apply(arena, declared, document), patch), "");
}

}  // namespace deck
