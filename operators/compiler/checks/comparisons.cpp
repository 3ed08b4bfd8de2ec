#include "operators/compiler/checks/comparisons.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "core/values/compare.hpp"
#include "core/values/json.hpp"
#include "operators/compiler/checks/literals.hpp"
#include "operators/compiler/checks/names.hpp"

namespace deck {
namespace {

TypeSet withAllNumbers(TypeSet types) {
  return types.overlaps(types::number) ? types | types::number : types;
}

/// Only a name that is repeated makes an array of a query's text.
bool isRequestText(const Shape& shape) {
  return shape.origins && shape.properTypes().without(types::array) == types::string;
}

/// As `query.page ?? 1` is.
bool isRequestTextOrNumber(const Shape& shape) {
  const auto isInTarget = [](const std::string& origin) {
    return origin.starts_with("query.") || origin.starts_with("params.");
  };
  return shape.origins && std::ranges::all_of(*shape.origins, isInTarget) &&
         shape.types.includes(types::string) && shape.types.overlaps(types::number) &&
         !shape.types.includes(types::object);
}

bool isAmong(Value value, const std::vector<Value>& values) {
  return std::ranges::any_of(values, [&](Value known) { return equal(known, value); });
}

std::vector<std::string_view> wordsAmong(std::span<const Value> values) {
  std::vector<std::string_view> words;
  for (const Value value : values) {
    if (value.isString()) {
      words.push_back(value.asString());
    }
  }
  return words;
}

std::string whyOutsideEnum(const Term& declared, const Term& given) {
  if (!declared.shape.isEnum) {
    return {};
  }
  const std::vector<Value>& allowed = *declared.shape.values;
  Value unfit = unfitValue(given.shape, [&](Value value) { return isAmong(value, allowed); });
  // A list that is kept elsewhere may hold further values, but hardly a near miss.
  const bool isList = unfit.isMissing() && given.shape.values && !given.shape.isEnum;
  for (const Value value : isList ? std::span(*given.shape.values) : std::span<const Value>()) {
    if (value.isString() && !isAmong(value, allowed) &&
        !nearMiss(value.asString(), wordsAmong(allowed)).empty()) {
      unfit = value;
    }
  }
  if (unfit.isMissing()) {
    return {};
  }
  return fmt::format("{} is never {}{}", declared.name, previewJson(unfit), hintAmongValues(unfit, allowed));
}

std::optional<bool> areEqual(const Shape& left, const Shape& right) {
  if (!left.single().isMissing() && !right.single().isMissing()) {
    return equal(left.single(), right.single());
  }
  const auto isProper = [](const Shape& shape) {
    return shape.values && !shape.types.overlaps(types::nothing);
  };
  if ((isProper(left) && right.properTypes() == TypeSet()) ||
      (isProper(right) && left.properTypes() == TypeSet())) {
    return false;
  }
  if (!isProper(left) || !isProper(right)) {
    return std::nullopt;
  }
  const bool overlap =
      std::ranges::any_of(*left.values, [&](Value value) { return isAmong(value, *right.values); });
  return overlap ? std::nullopt : std::optional(false);
}

}  // namespace

std::string hintAmongValues(Value unfit, std::span<const Value> allowed) {
  constexpr std::size_t mostShown = 8;
  std::vector<std::string> shown;
  for (const Value value : allowed) {
    if (shown.size() <= mostShown) {
      shown.push_back(shown.size() < mostShown ? previewJson(value) : "...");
    }
  }
  const std::string suggestion = unfit.isString() ? didYouMean(unfit.asString(), wordsAmong(allowed)) : "";
  return suggestion.empty() ? "; it is one of " + join(shown, ", ") : suggestion;
}

bool mayBe(const Shape& shape, TypeSet wanted) {
  return shape.isAssumed || shape.properTypes() == TypeSet() ||
         withAllNumbers(shape.properTypes()).overlaps(wanted);
}

std::string describe(const Term& term) {
  const Shape& shape = term.shape;

  return fmt::format("{} is {}", term.name,
                     shape.format == "date-time"
                         ? "a datetime"
                         : (isRequestText(shape) ? types::string : shape.properTypes()).describe());
}

std::string conversionHint(const Compiler& compiler, const Shape& given, TypeSet wanted) {
  const TypeSet types = given.properTypes();
  if (std::string hint = dollarHint(given, compiler.operators().names()); !hint.empty()) {
    return hint;
  }
  if (types.includes(types::string) && wanted.overlaps(types::number | types::boolean)) {
    if (given.literals) {
      return "; write it without quotes";
    }
    const std::string_view other = compiler.situation().precedesInput
                                       ? R"(, since middleware runs before "input" does)"
                                       : R"(, or declare its type in the route's "input")";
    return fmt::format("; convert it with {}{}", wanted.overlaps(types::number) ? "$toNumber" : "$toBoolean",
                       given.origins ? other : "");
  }
  if (types == types::array) {
    return wanted.overlaps(types::number) ? "; count it with $length, or take an item"
                                          : "; take one of its items";
  }
  if (wanted.includes(types::array)) {
    return "; put it in an array";
  }
  if (types == types::object) {
    return "; take one of its members";
  }
  return wanted.includes(types::string) ? "; convert it with $toString" : "; use a value of that type";
}

Value unfitValue(const Shape& shape, FunctionRef<bool(Value)> fits) {
  for (const Value literal : shape.literals ? std::span(*shape.literals) : std::span<const Value>()) {
    if (!fits(literal)) {
      return literal;
    }
  }
  const bool noneFits = shape.values && !shape.values->empty() && std::ranges::none_of(*shape.values, fits);
  return noneFits ? shape.values->front() : Value();
}

std::string whyNeverEqual(const Compiler& compiler, const Term& left, const Term& right) {
  for (const Term* term : {&left, &right}) {
    if (std::string forgotten = forgottenGet(compiler, term->shape); !forgotten.empty()) {
      return forgotten;
    }
  }
  const bool isKnown = left.shape.properTypes() != TypeSet() && !left.shape.isAssumed;
  if (isKnown && !mayBe(right.shape, left.shape.properTypes())) {
    // The side to convert is the request's text, or else the one that is written here.
    const bool convertsLeft = isRequestText(left.shape) ||
                              (!isRequestText(right.shape) && !right.shape.literals && left.shape.literals);
    const Term& converted = convertsLeft ? left : right;
    const Term& kept = convertsLeft ? right : left;
    return fmt::format("these are never equal: {}, and {}{}", describe(kept), describe(converted),
                       conversionHint(compiler, converted.shape, kept.shape.properTypes()));
  }
  const std::string why = whyOutsideEnum(left, right);
  return why.empty() ? whyOutsideEnum(right, left) : why;
}

std::string whyNeverOrdered(const Compiler& compiler, std::string_view comparison, const Term& left,
                            const Term& right) {
  constexpr TypeSet ordered = types::number | types::string;
  for (const Term* term : {&left, &right}) {
    if (!mayBe(term->shape, ordered)) {
      return fmt::format("{} never holds: {}, and only numbers and strings have an order{}", comparison,
                         describe(*term), conversionHint(compiler, term->shape, ordered));
    }
  }
  for (const auto& [text, other] : {std::pair(&left, &right), {&right, &left}}) {
    if (isRequestTextOrNumber(text->shape) && types::number.includes(other->shape.types)) {
      return fmt::format(
          R"({} never holds where {} is given, since that is a string; convert it with $toNumber, )"
          R"(or declare its type in the route's "input")",
          comparison, text->shape.origins->front());
    }
  }
  const TypeSet leftTypes = left.shape.properTypes().without(types::any.without(ordered));
  if (leftTypes == TypeSet() || left.shape.isAssumed || mayBe(right.shape, leftTypes)) {
    return {};
  }
  const Term& text = leftTypes == types::string ? left : right;
  return fmt::format("{} never holds: {}, and {}{}", comparison, describe(left), describe(right),
                     text.shape.format == "date-time" ? "; compare it with a date, as $date gives one"
                                                      : conversionHint(compiler, text.shape, types::number));
}

std::string whyAlwaysThere(const Term& term) {
  if (!term.shape.isResultList || term.shape.types != types::array) {
    return {};
  }
  return fmt::format(
      "{} is an array, also where nothing matches, so it is never null; an empty one is false, so test it as "
      "it is",
      term.name);
}

std::optional<bool> checkEquality(Compiler& compiler, const Term& left, const Term& right, Place place) {
  Concern concern{place, "equality"};
  // Shared code may tell its uses apart so.
  if (left.shape.literals || right.shape.literals) {
    concern.tolerance = Concern::Tolerance::always;
  }
  if (left.shape.types == types::null || right.shape.types == types::null) {
    compiler.doubt(concern, whyAlwaysThere(left.shape.types == types::null ? right : left));
  } else {
    compiler.doubt(concern, whyNeverEqual(compiler, left, right));
  }
  return areEqual(left.shape, right.shape);
}

}  // namespace deck
