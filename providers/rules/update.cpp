#include "providers/rules/update.hpp"

#include <fmt/core.h>

#include <algorithm>

#include <utility>

#include "core/values/arithmetic.hpp"
#include "core/values/builders.hpp"
#include "core/values/compare.hpp"
#include "providers/rules/document.hpp"
#include "providers/rules/protection.hpp"

namespace deck {
namespace {

using Kind = FieldChange::Kind;

Result<Value> placeAt(Arena& arena, Value container, const Path& path, std::size_t depth, Value value) {
  if (depth == path.steps().size()) {
    return value;
  }
  const Path::Step& step = path.steps()[depth];
  const Value old = step.in(container);
  if (old.isMissing() && value.isMissing()) {
    return container;
  }
  if (container.isScalar() || (container.isArray() && old.isMissing())) {
    return fieldError(path.text(),
                      fmt::format("can't be set, because {} is in its way", describeType(container)));
  }
  DECK_TRY(const Value part, placeAt(arena, old, path, depth + 1, value));
  if (!container.isArray()) {
    return withMember(arena, container, step.key, part);
  }
  ArrayBuilder items(arena, container.items().size());
  items.addAll(container.items().first(*step.index));
  if (!part.isMissing()) {
    items.add(part);
  }
  items.addAll(container.items().subspan(*step.index + 1));
  return items.finish();
}

Result<Value> incremented(const FieldChange& change, Value current) {
  if (!change.operand.isNumber()) {
    return fieldError(change.path->text(),
                      fmt::format("$inc needs a number, not {}", describeType(change.operand)));
  }
  if (!current.isMissing() && !current.isNumber()) {
    return fieldError(change.path->text(),
                      fmt::format("is {}, so it can't be incremented", describeType(current)));
  }
  return add(current.orElse(Value::integer(0)), change.operand);
}

Value withItemReplaced(Arena& arena, Value array, Value from, Value to) {
  ArrayBuilder items(arena, array.items().size());
  bool placed = to.isMissing();
  for (const Value item : array.items()) {
    if (!equal(item, from) && !equal(item, to)) {
      items.add(item);
    } else if (!std::exchange(placed, true)) {
      items.add(to);
    }
  }
  return items.finish();
}

Result<Value> changedArray(Arena& arena, const Field* declared, const FieldChange& change, Value current) {
  if (!current.isMissing() && !current.isArray()) {
    return fieldError(change.path->text(), fmt::format("is {}, not an array", describeType(current)));
  }
  const auto stored = [&](Value item) {
    return declared != nullptr && declared->items ? withStoredDatetimes(arena, *declared->items, item) : item;
  };
  const Value item = stored(change.operand);
  if (change.kind == Kind::pull || change.kind == Kind::replaceItem) {
    return holds(current, item) ? withItemReplaced(arena, current, item, stored(change.replacement))
                                : current;
  }
  if (change.kind == Kind::addToSet && holds(current, item)) {
    return current;
  }
  ArrayBuilder items(arena, current.items().size() + 1);
  items.addAll(current.items());
  items.add(item);
  return items.finish();
}

Result<Value> renamed(Arena& arena, Value document, const Path& from, std::string_view to) {
  const Value moved = from.in(document);
  if (moved.isMissing()) {
    return document;
  }
  DECK_TRY(const Value rest, withValueAt(arena, document, from, Value()));
  return withValueAt(arena, rest, arena.make<Path>(to), moved);
}

Result<Value> changedField(Arena& arena, const Collection& collection, const FieldChange& change,
                           Value current) {
  switch (change.kind) {
    case Kind::set:
      return change.operand;
    case Kind::unset:
      return Value();
    case Kind::increment:
      return incremented(change, current);
    default:
      return changedArray(arena, collection.document.at(*change.path), change, current);
  }
}

}  // namespace

bool namesField(Update update, const Path& field) {
  const auto names = [&](const FieldChange& change) {
    const Path whole;
    const Path target = change.kind == Kind::rename ? Path(change.operand.asString()) : whole;
    const Path& path = change.path == nullptr ? whole : *change.path;
    if (field.covers(path) || field.covers(target)) {
      return true;
    }
    Value given = change.kind <= Kind::set && path.covers(field) ? change.operand : Value();
    for (const Path::Step& step :
         field.steps().subspan(std::min(path.steps().size(), field.steps().size()))) {
      given = step.in(given);
    }
    return !given.isMissing();
  };
  return std::ranges::any_of(update, names);
}

Result<Value> withValueAt(Arena& arena, Value root, const Path& path, Value value) {
  return placeAt(arena, root, path, 0, value);
}

Result<Value> applyUpdate(Arena& arena, const Collection& collection, Value document, Update update) {
  for (const FieldChange& change : update) {
    if (change.kind == Kind::merge) {
      ObjectBuilder merged(arena, document.members().size() + change.operand.members().size());
      merged.setAll(document.members());
      merged.setAll(change.operand.members());
      document = merged.finish();
    } else if (change.kind == Kind::mergeFromClient || change.kind == Kind::patchFromClient) {
      const auto merge = change.kind == Kind::mergeFromClient ? mergeUnprotected : patchUnprotected;
      DECK_TRY(document, merge(arena, collection.document, document, change.operand));
    } else if (change.kind == Kind::rename) {
      DECK_TRY(document, renamed(arena, document, *change.path, change.operand.asString()));
    } else {
      DECK_TRY(const Value value, changedField(arena, collection, change, change.path->in(document)));
      DECK_TRY(document, withValueAt(arena, document, *change.path, value));
    }
  }
  return document;
}

}  // namespace deck
