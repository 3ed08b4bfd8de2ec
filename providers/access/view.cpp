#include "providers/access/view.hpp"

#include <algorithm>

#include "providers/query/matcher.hpp"
#include "providers/rules/update.hpp"

namespace deck {

Filter View::readableAt(Arena& arena, const Path& path) const {
  Filter all;
  for (const FieldRule& field : fields) {
    all = field.path->covers(path) ? both(arena, all, field.readable) : all;
  }
  return all;
}

bool View::meets(const Path& path) const {
  return std::ranges::any_of(
      fields, [&](const FieldRule& field) { return field.path->covers(path) || path.covers(*field.path); });
}

Value View::shown(Arena& arena, Value document, Session& session) const {
  Value rest = document;
  for (const FieldRule& field : fields) {
    if (!field.path->in(rest).isMissing() && !matches(field.readable, document, session)) {
      // Taking away what is there can't fail.
      rest = *withValueAt(arena, rest, *field.path, Value());
    }
  }
  return rest;
}

}  // namespace deck
