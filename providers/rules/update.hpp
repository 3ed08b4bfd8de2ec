#pragma once

#include <span>

#include "core/result.hpp"
#include "providers/rules/schema.hpp"

namespace deck {

/// One part of a plain update. Its operands are values, and not missing.
struct FieldChange {
  enum class Kind {
    /// Sets each member of `operand` at the top level. It has no path.
    merge,
    /// The same for what a client has sent, which leaves protected fields alone. See protection.hpp.
    mergeFromClient,
    /// The same for a merge patch (RFC 7396), which merges at every level and removes what is null.
    patchFromClient,
    set,
    unset,
    increment,
    push,
    addToSet,
    pull,
    /// Puts `replacement` where `operand` is, and keeps only the first of it.
    replaceItem,
    /// Moves what is at the path to the dotted path that `operand` names.
    rename,
  };

  Kind kind = Kind::set;
  const Path* path = nullptr;
  Value operand;
  Value replacement;
};

using Update = std::span<const FieldChange>;

/// The document after each change in turn; a validation error where a field's type doesn't suit one.
Result<Value> applyUpdate(Arena& arena, const Collection& collection, Value document, Update update);

/// Whether the update gives the field a value, changes a part of it or removes it by its own name.
bool namesField(Update update, const Path& field);

/// `root` with `value` at the path, and objects made on the way. A missing value removes what is there.
Result<Value> withValueAt(Arena& arena, Value root, const Path& path, Value value);

}  // namespace deck
