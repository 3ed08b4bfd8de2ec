#include "operators/database/filter_scope.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "core/text/utf8.hpp"
#include "core/values/json.hpp"

namespace deck {
namespace {

/// The same words for a hidden field as for one that isn't allowed.
Error outOfReach(const Subject& subject, std::string_view hint = "") {
  return fieldError(shorten(subject.name, 100), fmt::format("can't be filtered by{}", hint));
}

}  // namespace

FilterScope FilterScope::deeper() const {
  FilterScope inner = *this;
  ++inner.depth;
  return inner;
}

FilterScope FilterScope::negated() const {
  FilterScope inner = deeper();
  inner.inverted = !inverted;
  return inner;
}

FilterScope FilterScope::fromData() const {
  FilterScope inner = *this;
  inner.isData = true;
  inner.shape = nullptr;
  inner.dataNameStart = name.empty() ? 0 : name.size() + 1;
  return inner;
}

FilterScope FilterScope::inItemsOf(const Subject& array) const {
  FilterScope inner = deeper();
  inner.isHidden = isHidden || (declared != nullptr && declared->hides(*array.path));
  inner.declared = array.field == nullptr ? nullptr : array.field->items.get();
  inner.name = array.name;
  inner.isElement = true;
  return inner;
}

FilterScope FilterScope::through(const Relation& relation, const Subject& subject, bool negates) const {
  FilterScope inner = negates ? negated() : deeper();
  inner.collection = relation.target;
  inner.declared = &relation.target->document;
  inner.name = subject.name;
  return inner;
}

Subject FilterScope::subject(Arena& arena, const Path& path) const {
  std::string_view whole = path.empty() ? name : std::string_view(path.text());
  if (!name.empty() && !path.empty()) {
    whole = arena.copy(fmt::format("{}.{}", name, path.text()));
  }
  return {&path, declared == nullptr ? nullptr : declared->at(path), whole, inverted,
          path.empty() ? shape : nullptr};
}

Status FilterScope::checkAllowed(const Subject& subject, bool onlyEnters) const {
  if (allowed.isMissing()) {
    return {};
  }
  const Path asked(subject.name.substr(std::min(dataNameStart, subject.name.size())));
  std::vector<std::string_view> names;
  for (const Value entry : allowed.items()) {
    if (const Path open(entry.asString()); open.covers(asked) || (onlyEnters && asked.covers(open))) {
      return {};
    }
    names.push_back(entry.asString());
  }
  return outOfReach(subject, "; these can: " + join(names, ", "));
}

Status FilterScope::checkUse(const Subject& subject, bool onlyEnters) const {
  if (!isData) {
    return {};
  }
  DECK_CHECK(checkAllowed(subject, onlyEnters));
  const bool touchesHidden = declared != nullptr && (onlyEnters ? declared->hides(*subject.path)
                                                                : declared->exposesHidden(*subject.path));
  const bool touchesRule = declared != nullptr && declared->meetsReadRule(*subject.path);
  return isHidden || touchesHidden || touchesRule ? outOfReach(subject) : Status();
}

Result<const Relation*> FilterScope::relationOf(const Subject& subject, bool onlyEnters) const {
  DECK_CHECK(checkAllowed(subject, onlyEnters));
  const Relation* relation = isElement ? nullptr : collection->relation(subject.path->text());
  if (relation == nullptr) {
    return validationError(isElement
                               ? "a relation belongs to a document, so it can't be used inside $elemMatch"
                               : unknownName("relation", subject.path->text(), collection->relationNames()));
  }
  const auto isGuarded = [](const Field& document, const Path& path) {
    return document.exposesHidden(path) || document.meetsReadRule(path);
  };
  if (isData && (isGuarded(collection->document, relation->from) ||
                 isGuarded(relation->target->document, relation->to))) {
    return outOfReach(subject);
  }
  return relation;
}

}  // namespace deck
