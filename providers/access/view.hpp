#pragma once

#include <span>

#include "providers/provider.hpp"

namespace deck {

/// What one reader may see of a collection.
struct View {
  struct FieldRule {
    const Path* path = nullptr;
    /// The documents in which the field can be read.
    Filter readable;
  };

  /// The documents in which all that the path leads to or into can be read.
  Filter readableAt(Arena& arena, const Path& path) const;
  /// Whether the path leads to, into or around one of the fields.
  bool meets(const Path& path) const;
  /// The document without what can't be read of it. Related documents are read through `session`.
  Value shown(Arena& arena, Value document, Session& session) const;

  Filter documents;
  /// Just those that can't be read everywhere.
  std::span<const FieldRule> fields;
};

class ViewSource {
 public:
  /// It lasts as long as the source.
  virtual Result<View> viewOf(const Collection& collection) = 0;

 protected:
  ~ViewSource() = default;
};

}  // namespace deck
