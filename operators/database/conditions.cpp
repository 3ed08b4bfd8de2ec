#include "operators/database/conditions.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "core/text/unicode.hpp"
#include "core/time/time.hpp"
#include "core/values/json.hpp"
#include "providers/rules/document.hpp"

namespace deck {
namespace {

using Kind = Filter::Kind;
using Test = Condition::Test;
using Operands = std::span<const Value>;

Error unusable(const Subject& subject, std::string_view wanted, Value operand) {
  return fieldError(subject.name, fmt::format("{}, not {}", wanted, describeType(operand)));
}

/// The operand as the field would store it.
Result<Value> comparable(Arena& arena, const Subject& subject, const Field* field, Value operand) {
  if (field == nullptr || !field->holdsDatetime || operand.isNull()) {
    return operand;
  }
  if (field->type == FieldType::datetime && !(operand.isString() && parseInstant(operand.asString()))) {
    return fieldError(subject.name,
                      fmt::format("{} is no date such as 2025-01-17T12:00:00Z", previewJson(operand)));
  }
  return withStoredDatetimes(arena, *field, operand);
}

Filter asDeclared(Arena& arena, const Subject& subject, const Filter& comparison) {
  return subject.field != nullptr && subject.field->ignoresCase ? ignoringCase(arena, comparison)
                                                                : comparison;
}

/// Each item of a list counts as a condition of its own. They are ORed, unless all have to hold or the
/// whole is negated.
Result<Filter> listed(Arena& arena, const Subject& subject, Kind kind, Operands items, bool negates) {
  const Field* declared =
      subject.field == nullptr || kind == Kind::in ? subject.field : subject.field->items.get();
  const bool itemsAreAnded = negates || kind == Kind::containsAll;
  ArenaList<Value> values(arena, items.size());
  for (const Value item : items) {
    if (!item.isMissing()) {
      DECK_TRY(const Value value, comparable(arena, subject, declared, item));
      values.add(value);
    } else if (itemsAreAnded != subject.inverted) {
      return withoutOperand(subject);
    }
  }
  if (values.empty() && !items.empty()) {
    return withoutOperand(subject);
  }
  const Filter exact = listFilter(arena, kind, *subject.path, values.span());
  const Filter filter = kind == Kind::in ? asDeclared(arena, subject, exact) : exact;
  return negates ? negated(arena, filter) : filter;
}

template <Kind kind, bool negates = false>
Result<Filter> buildList(Arena& arena, const Subject& subject, Operands items) {
  return listed(arena, subject, kind, items, negates);
}

template <Kind kind>
Result<Filter> buildRange(Arena& arena, const Subject& subject, Operands operand) {
  DECK_TRY(const Value bound, comparable(arena, subject, subject.field, operand.front()));
  return asDeclared(arena, subject, rangeFilter(kind, *subject.path, bound));
}

Result<Filter> buildExists(Arena& arena, const Subject& subject, Operands operand) {
  if (!operand.front().isBoolean()) {
    return unusable(subject, "$exists needs true or false", operand.front());
  }
  const Filter present{.kind = Kind::exists, .path = subject.path};
  return operand.front().asBoolean() ? present : negated(arena, present);
}

Result<Filter> buildPattern(Arena& arena, const Subject& subject, Value pattern,
                            Result<Regex> (*compile)(std::string_view)) {
  if (!pattern.isString()) {
    return unusable(subject, "a pattern must be a string", pattern);
  }
  Result<Regex> regex = compile(pattern.asString());
  if (!regex.ok()) {
    return fieldError(subject.name, regex.error().message);
  }
  return Filter{.kind = Kind::regex, .path = subject.path, .regex = &regex->keptIn(arena)};
}

Result<Filter> buildRegex(Arena& arena, const Subject& subject, Operands operand) {
  return buildPattern(arena, subject, operand.front(), Regex::compile);
}

Result<Filter> buildLike(Arena& arena, const Subject& subject, Operands operand) {
  return buildPattern(arena, subject, operand.front(), Regex::compileLike);
}

Result<Filter> buildContainsText(Arena& arena, const Subject& subject, Operands operand) {
  if (!operand.front().isString()) {
    return unusable(subject, "$containsText needs a string", operand.front());
  }
  return Filter{.kind = Kind::containsText,
                .path = subject.path,
                .operand = Value::string(arena, foldCase(operand.front().asString()))};
}

Result<Filter> buildSize(Arena& /*arena*/, const Subject& subject, Operands operand) {
  if (!operand.front().isInteger() || operand.front().asInteger() < 0) {
    return fieldError(subject.name, "$size needs an integer, 0 or more");
  }
  return Filter{.kind = Kind::size, .path = subject.path, .operand = operand.front()};
}

Result<Filter> buildNear(Arena& arena, const Subject& subject, Operands operand) {
  static constexpr std::array<std::string_view, 3> members = {"lat", "lng", "maxDistance"};
  for (const Member& member : operand.front().members()) {
    if (std::ranges::count(members, member.key) == 0) {
      return fieldError(subject.name, unknownName("member of $near", member.key, members));
    }
  }
  const std::optional<GeoPoint> centre = pointOf(operand.front());
  if (!centre) {
    return fieldError(subject.name, "$near needs a lat from -90 to 90 and a lng from -180 to 180");
  }
  auto& circle = arena.make<GeoCircle>(GeoCircle{*centre});
  if (const Value maxDistance = operand.front().get("maxDistance"); !maxDistance.isNothing()) {
    circle.radius = numberIn(maxDistance).value_or(-1);
  }
  if (circle.radius < 0) {
    return fieldError(subject.name, "the maxDistance of $near must be a number of metres, 0 or more");
  }
  return Filter{.kind = Kind::near, .path = subject.path, .circle = &circle};
}

constexpr auto single = Condition::Operand::single;
constexpr auto list = Condition::Operand::list;
/// Suits a datetime as well as any other field.
constexpr std::string_view anyValue = R"("2000-01-01")";

constexpr Condition table[] = {
    {"$eq", single, Test::equality, anyValue, buildList<Kind::in>},
    {"$ne", single, Test::equality, anyValue, buildList<Kind::in, true>},
    {"$gt", single, Test::order, anyValue, buildRange<Kind::greater>},
    {"$gte", single, Test::order, anyValue, buildRange<Kind::greaterOrEqual>},
    {"$lt", single, Test::order, anyValue, buildRange<Kind::less>},
    {"$lte", single, Test::order, anyValue, buildRange<Kind::lessOrEqual>},
    {"$in", list, Test::equality, anyValue, buildList<Kind::in>},
    {"$nin", list, Test::equality, anyValue, buildList<Kind::in, true>},
    {"$exists", single, Test::other, "true", buildExists},
    {"$regex", single, Test::text, anyValue, buildRegex},
    {"$like", single, Test::text, anyValue, buildLike},
    {"$containsText", single, Test::text, anyValue, buildContainsText},
    {"$contains", single, Test::items, anyValue, buildList<Kind::containsAny>},
    {"$containsAny", list, Test::items, anyValue, buildList<Kind::containsAny>},
    {"$all", list, Test::items, anyValue, buildList<Kind::containsAll>},
    {"$size", single, Test::size, "1", buildSize},
    {"$near", single, Test::other, R"({"lat": 0, "lng": 0, "maxDistance": 1000})", buildNear},
};

}  // namespace

std::span<const Condition> conditions() {
  return table;
}

const Condition* findCondition(std::string_view name) {
  const auto* found = std::ranges::find(table, name, &Condition::name);
  return found == std::end(table) ? nullptr : found;
}

Filter withoutOperand(const Subject& subject) {
  return constantFilter(subject.inverted);
}

Result<Filter> tagsFilter(Arena& arena, const Subject& subject, const TagLists& lists) {
  std::array<Filter, 3> parts;
  if (!lists.all.empty()) {
    DECK_TRY(parts[0], listed(arena, subject, Kind::containsAll, lists.all, false));
  }
  if (!lists.any.empty()) {
    DECK_TRY(parts[1], listed(arena, subject, Kind::containsAny, lists.any, false));
  }
  DECK_TRY(parts[2], listed(arena, subject, Kind::containsAny, lists.none, true));
  return allOf(arena, parts);
}

}  // namespace deck
