#include "operators/access/computed_fields.hpp"

#include <algorithm>

#include "core/values/compare.hpp"
#include "providers/rules/document.hpp"
#include "providers/rules/update.hpp"
#include "providers/rules/validation.hpp"

namespace deck {
namespace {

/// An expression that trips over a client's value of the wrong type is not the one to blame.
Error blame(const CollectionPolicy& policy, const Collection& collection, Value document, Error error) {
  std::vector<std::string> violations =
      findViolations(collection.document, document, "", collection.additionalFields);
  std::erase_if(violations, [&](const std::string& line) {
    const auto isAbout = [&](const ComputedField& field) {
      return field.path.in(document).isMissing() && line.starts_with(field.path.text() + ':');
    };
    return std::ranges::any_of(policy.computed, isAbout);
  });
  return violations.empty() ? std::move(error) : invalidFieldsError(std::move(violations));
}

}  // namespace

Result<Value> withComputedFields(Context& context, Arena& arena, const CollectionPolicy& policy,
                                 const Draft& draft, bool validates) {
  const Field& declared = draft.collection.document;
  const bool isOutside = draft.isCascade || !context.obeysRules();
  const bool mayChangeAny = draft.isCascade || context.environment().waivers != nullptr;
  Value document = withStoredDatetimes(arena, declared,
                                       validates ? withDefaults(arena, declared, draft.asked) : draft.asked);
  const auto isOwnChange = [&](const ComputedField& field) {
    return mayChangeAny && !equal(field.path.in(draft.asked), field.path.in(draft.before));
  };
  // No expression may go by what was given for another one's field.
  const Value given = document;
  for (const ComputedField& field : policy.computed) {
    const bool isFixed = field.isForCreateOnly && !draft.before.isMissing();
    const bool isKey = field.path == draft.collection.key;
    if ((isFixed || !isOutside) && !isKey && !isOwnChange(field)) {
      DECK_TRY(document, withValueAt(arena, document, field.path, field.path.in(draft.before)));
    }
  }
  for (const ComputedField& field : policy.computed) {
    if ((field.isForCreateOnly && !draft.before.isMissing()) || isOwnChange(field)) {
      continue;
    }
    DECK_TRY(document, withValueAt(arena, document, field.path, field.path.in(given)));
    const auto evaluate = [&] {
      return field.call(context, {&document, 1}, [&] { return field.value(context); });
    };
    Result<Value> value = isOutside ? context.unrestricted(evaluate) : evaluate();
    if (!value.ok()) {
      const bool mayBeClients = validates && value.error().kind == ErrorKind::execution;
      return mayBeClients ? blame(policy, draft.collection, document, std::move(value.error()))
                          : std::move(value.error());
    }
    if (!value->isMissing() || !isOutside) {
      DECK_TRY(document, withValueAt(arena, document, field.path, *value));
    }
  }
  return document;
}

}  // namespace deck
