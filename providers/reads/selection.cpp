#include "providers/reads/selection.hpp"

#include "core/values/builders.hpp"

namespace deck {

Selection Selection::nothing() {
  Selection selection;
  selection.whole_ = false;
  return selection;
}

void Selection::add(const Path& path) {
  Selection* node = this;
  if (path.text() != "*") {
    for (const Path::Step& step : path.steps()) {
      node = &node->parts_.try_emplace(step.key, nothing()).first->second;
    }
  }
  node->whole_ = true;
}

Value Selection::apply(Arena& arena, const Field& declared, Value document) const {
  return keep(arena, &declared, document, false).orElse(Value::emptyObject());
}

Value Selection::keep(Arena& arena, const Field* field, Value value, bool inWhole) const {
  const bool whole = inWhole || whole_;
  if (whole && (field == nullptr || !(field->holdsHidden || field->holdsFile))) {
    return value;
  }
  if (whole && field->file) {
    return value.isObject() ? Value::marked(arena, value, field->file.get()) : value;
  }
  if (value.isArray()) {
    ArrayBuilder items(arena);
    const Field* itemField = field == nullptr ? nullptr : field->items.get();
    for (std::size_t i = 0; i < value.items().size(); ++i) {
      if (const Value kept = keepPart(arena, itemField, std::to_string(i), value.items()[i], whole);
          !kept.isMissing()) {
        items.add(kept);
      }
    }
    return whole || items.size() > 0 ? items.finish() : Value();
  }
  if (value.isObject()) {
    ObjectBuilder members(arena, whole ? value.members().size() : parts_.size());
    for (const Member& member : value.members()) {
      const Field* memberField = field == nullptr ? nullptr : field->member(member.key);
      members.set(member.key, keepPart(arena, memberField, member.key, member.value, whole));
    }
    const Value kept = members.finish();
    return whole || kept.isTruthy() ? kept : Value();
  }
  return whole ? value : Value();
}

Value Selection::keepPart(Arena& arena, const Field* field, std::string_view key, Value part,
                          bool inWhole) const {
  static const Selection unnamed = nothing();
  inWhole = inWhole && (field == nullptr || !field->hidden);
  if (const auto named = parts_.find(key); named != parts_.end()) {
    return named->second.keep(arena, field, part, inWhole);
  }
  return inWhole ? unnamed.keep(arena, field, part, true) : Value();
}

}  // namespace deck
