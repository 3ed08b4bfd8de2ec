#include "operators/access/reader.hpp"

#include <algorithm>

#include "core/values/builders.hpp"
#include "providers/query/matcher.hpp"

namespace deck {

Reader::Reader(const Program& program, Context& context) : policy_(program.policy), context_(context) {
  if (policy_ != nullptr && policy_->hasReadRules && context.obeysRules()) {
    restricted_.emplace(context.session(), *this);
  }
}

Result<Filter> Reader::restrict(const Collection& collection, const Filter& filter) {
  return restricted_ ? restricted_->restrict(context_.arena(), collection, filter) : filter;
}

Result<Value> Reader::shown(Arena& arena, const Collection& collection, Value document) {
  if (!restricted_ || !document.isObject()) {
    return document;
  }
  DECK_TRY(const View view, viewOf(collection));
  Session& whole = context_.session();
  return matches(view.documents, document, whole) ? view.shown(arena, document, whole) : Value();
}

Result<View> Reader::viewOf(const Collection& collection) {
  View view;
  if (!restricted_) {
    return view;
  }
  if (const auto known = std::ranges::find(views_, &collection, &decltype(views_)::value_type::first);
      known != views_.end()) {
    return known->second;
  }
  const CollectionPolicy& policy = policy_->of(collection);
  if (const Rule* rule = policy.rule(Action::read)) {
    DECK_TRY(view.documents, rule->bind(context_));
  }
  ArenaList<View::FieldRule> fields(context_.arena());
  for (const FieldRules& field : policy.fields) {
    DECK_TRY(const Filter readable, field.read ? field.read->bind(context_) : Filter());
    if (!readable.isEverything()) {
      fields.add({&field.path, readable});
    }
  }
  view.fields = fields.span();
  views_.emplace_back(&collection, view);
  return view;
}

}  // namespace deck
