#include "providers/rules/document.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/function_ref.hpp"
#include "core/text/text.hpp"
#include "core/time/time.hpp"
#include "core/values/builders.hpp"

namespace deck {
namespace {

/// `value` with each declared item or member passed through `change`.
Value changeDeclaredParts(Arena& arena, const Field& field, Value value,
                          FunctionRef<Value(const Field&, Value)> change) {
  if (value.isArray() && field.items) {
    ArrayBuilder changed(arena, value.items().size());
    for (const Value item : value.items()) {
      changed.add(change(*field.items, item));
    }
    return changed.finish();
  }
  if (value.isObject() && !field.fields.empty()) {
    ObjectBuilder changed(arena, value.members().size() + field.fields.size());
    for (const Member& member : value.members()) {
      const Field* declared = field.member(member.key);
      changed.set(member.key, declared == nullptr ? member.value : change(*declared, member.value));
    }
    for (const Field& declared : field.fields) {
      if (value.get(declared.name).isMissing()) {
        changed.set(declared.name, change(declared, Value()));
      }
    }
    return changed.finish();
  }
  return value;
}

bool holdsZero(std::string_view text) {
  return text.find('\0') != std::string_view::npos;
}

/// What is wrong with a value, or nothing. `path` gets the way to it, innermost step first.
std::string_view findUnstorable(Value value, std::size_t levelsLeft, std::vector<std::string>& path) {
  if (value.isString() && holdsZero(value.asString())) {
    return "U+0000 can't be stored";
  }
  if (levelsLeft == 0 && (value.isArray() || value.isObject())) {
    return "nests too deep to be stored";
  }
  for (const Value& item : value.items()) {
    if (const std::string_view problem = findUnstorable(item, levelsLeft - 1, path); !problem.empty()) {
      path.push_back(std::to_string(&item - value.items().data()));
      return problem;
    }
  }
  for (const Member& member : value.members()) {
    const std::string_view problem = holdsZero(member.key)
                                         ? "U+0000 can't be stored in a key"
                                         : findUnstorable(member.value, levelsLeft - 1, path);
    if (!problem.empty()) {
      path.emplace_back(member.key);
      return problem;
    }
  }
  return {};
}

}  // namespace

Value withStoredDatetimes(Arena& arena, const Field& field, Value value) {
  if (!field.holdsDatetime) {
    return value;
  }
  if (field.type == FieldType::datetime && value.isString()) {
    const std::optional<Instant> instant = parseInstant(value.asString());
    return instant ? Value::string(arena, formatInstant(*instant)) : value;
  }
  return changeDeclaredParts(arena, field, value, [&](const Field& declared, Value part) {
    return withStoredDatetimes(arena, declared, part);
  });
}

Value withDefaults(Arena& arena, const Field& field, Value value) {
  return changeDeclaredParts(
      arena, field, value.orElse(field.defaultValue),
      [&](const Field& declared, Value part) { return withDefaults(arena, declared, part); });
}

Status checkStorable(Value document) {
  std::vector<std::string> path;
  const std::string_view problem = findUnstorable(document, Value::maxDepth, path);
  if (problem.empty()) {
    return {};
  }
  std::ranges::reverse(path);
  return fieldError(join(path, "."), problem);
}

Status checkKey(const Collection& collection, Value key) {
  if (key.isString() || key.isInteger()) {
    return {};
  }
  return fieldError(collection.key.text(),
                    fmt::format("a key must be a string or an integer, not {}", describeType(key)));
}

}  // namespace deck
