#include "operators/queries/comparison.hpp"

#include <fmt/core.h>

#include "core/text/text.hpp"
#include "core/time/date_math.hpp"
#include "core/values/json.hpp"
#include "operators/compiler/type_set.hpp"
#include "operators/queries/filter_json.hpp"

namespace deck {
namespace {

bool isNegative(Comparator comparator) {
  return comparator == Comparator::notEqual || comparator == Comparator::notIn;
}

bool isOrder(Comparator comparator) {
  return comparator >= Comparator::greater;
}

Status readConverted(Arena& arena, const PublicField& field, std::string_view text, TypeSet wanted,
                     ArenaList<Value>& values) {
  const Value value = convertText(arena, text, wanted);
  if (value.isMissing()) {
    return validationError(fmt::format("{} takes {}, not {}", field.name,
                                       wanted == types::boolean ? "true or false" : wanted.describe(),
                                       inQuotes(text)));
  }
  values.add(value);
  return {};
}

/// Without a declared type, a bare 5 or true is also the number or the boolean.
void readUntyped(Arena& arena, Comparator comparator, const TypedValue& typed, ArenaList<Value>& values) {
  Value other = typed.isQuoted ? Value() : convertText(arena, typed.text, types::number);
  if (other.isMissing() && !typed.isQuoted && !isOrder(comparator)) {
    other = convertText(arena, typed.text, types::boolean);
  }
  if (!other.isMissing()) {
    values.add(other);
  }
  if (other.isMissing() || !isOrder(comparator)) {
    values.add(Value::string(typed.text));
  }
}

/// What the field's value has to fit, for the positive form of the comparison.
Value positiveCondition(Arena& arena, const PublicField& field, Comparator comparator,
                        std::span<Value> values) {
  constexpr std::string_view names[] = {"$containsText", "$gt", "$gte", "$lt", "$lte"};
  const bool isArray = field.type == FieldType::array;
  if (comparator >= Comparator::like) {
    const Value condition = single(
        arena, names[static_cast<int>(comparator) - static_cast<int>(Comparator::like)], values.front());
    return isArray ? single(arena, "$elemMatch", condition) : condition;
  }
  if (!isArray && values.size() == 1) {
    return single(arena, "$eq", values.front());
  }
  return single(arena, isArray ? "$containsAny" : "$in", Value::array(arena, values));
}

/// `{a: {$some: {b: {$some: inner}}}}`, with `outermost` for the first.
Value throughRelations(Arena& arena, const PublicField& field, std::string_view outermost, Value inner) {
  for (std::size_t i = field.relations.size(); i-- > 0;) {
    inner = conditionOn(arena, field.relations[i], i == 0 ? outermost : "$some", inner);
  }
  return inner;
}

}  // namespace

bool TypedValue::isNull() const {
  return !isQuoted && equalsIgnoringAsciiCase(text, "null");
}

Status readValue(Arena& arena, const PublicField& field, Comparator comparator, const TypedValue& typed,
                 const FilterExpressionSettings& settings, ArenaList<Value>& values) {
  const FieldType type = field.type == FieldType::array ? field.itemType : field.type;
  if (typed.isNull()) {
    values.add(Value::null());
    return comparator <= Comparator::notEqual
               ? Status()
               : validationError("null goes only with = and !=; for the word, write 'null'");
  }
  if (type == FieldType::string || (type == FieldType::json && comparator == Comparator::like)) {
    values.add(Value::string(typed.text));
    return {};
  }
  if (comparator == Comparator::like || (type == FieldType::boolean && isOrder(comparator))) {
    return validationError(fmt::format("{} is {}, so this comparator doesn't apply; try =", field.name,
                                       comparator == Comparator::like ? "no text" : "true or false"));
  }
  switch (type) {
    case FieldType::number:
      return readConverted(arena, field, typed.text, types::number, values);
    case FieldType::integer:
      return readConverted(arena, field, typed.text, types::integer, values);
    case FieldType::boolean:
      return readConverted(arena, field, typed.text, types::boolean, values);
    case FieldType::datetime: {
      DECK_TRY(const Instant instant, evaluateDate(typed.text, settings.zone, settings.now));
      values.add(Value::string(arena, formatInstant(instant)));
      return {};
    }
    case FieldType::json:
      readUntyped(arena, comparator, typed, values);
      return {};
    default:
      return validationError(
          fmt::format("{} has parts of its own, so it can only be compared with null", field.name));
  }
}

Value comparisonFilter(Arena& arena, const PublicField& field, Comparator comparator, std::span<Value> values,
                       bool includeNulls) {
  const bool negates = isNegative(comparator);
  const bool isRelated = !field.relations.empty();
  const Value isNull = single(arena, field.path, Value::null());
  const Value isSet = conditionOn(arena, field.path, "$ne", Value::null());
  if (!values.empty() && values.front().isNull()) {
    return isRelated ? throughRelations(arena, field, negates ? "$some" : "$none", isSet)
           : negates ? isSet
                     : isNull;
  }

  const bool nullsPass = includeNulls && field.nullCheck;
  const Value positive = single(arena, field.path, positiveCondition(arena, field, comparator, values));
  if (negates) {
    if (isRelated) {
      return throughRelations(arena, field, "$none", positive);
    }
    const Value opposite = single(arena, "$not", positive);
    return nullsPass || field.type == FieldType::array
               ? opposite
               : junctionOf(arena, "$and", std::array{isSet, opposite});
  }
  const Value filter = throughRelations(arena, field, "$some", positive);
  if (!nullsPass) {
    return filter;
  }
  return junctionOf(
      arena, "$or",
      std::array{filter, isRelated ? throughRelations(arena, field, "$none", Value::emptyObject()) : isNull});
}

}  // namespace deck
