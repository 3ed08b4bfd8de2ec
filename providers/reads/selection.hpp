#pragma once

#include <map>
#include <string>

#include "providers/rules/schema.hpp"

namespace deck {

/// The parts of a document that may leave the database. The default is all that isn't hidden.
class Selection {
 public:
  /// One that keeps nothing until paths are added.
  static Selection nothing();

  /// `*` stands for all that isn't hidden. A hidden field is kept only where a path names it.
  void add(const Path& path);

  /// What is kept of `document`, in the document's own order. Its files are marked; see rulesOfFile().
  Value apply(Arena& arena, const Field& declared, Value document) const;

 private:
  Value keep(Arena& arena, const Field* field, Value value, bool inWhole) const;
  Value keepPart(Arena& arena, const Field* field, std::string_view key, Value part, bool inWhole) const;

  bool whole_ = true;
  std::map<std::string, Selection, std::less<>> parts_;
};

}  // namespace deck
