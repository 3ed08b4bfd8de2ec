#include <algorithm>

#include "core/tasks/task.hpp"
#include "core/text/utf8.hpp"
#include "core/values/builders.hpp"
#include "core/values/compare.hpp"
#include "operators/compiler/call.hpp"
#include "operators/compiler/checks/names.hpp"
#include "operators/families.hpp"
#include "operators/standard/sorting.hpp"

namespace deck {
namespace {

using namespace syntax;

constexpr TypeSet arrayOrNothing = types::array | types::nothing;

Shape sameItems(const Shape& array) {
  return Shape::arrayOf(array.item());
}

Shape shapeOfConcatenation(const Shape& arrays) {
  return sameItems(arrays.item());
}

Shape shapeOfFlattened(const Shape& array) {
  return Shape::arrayOf(either(array.item().without(types::array), array.item().item()));
}

/// Without fields, the items themselves are the key.
Result<std::span<const SortKey>> readOrder(Arena& arena, Value by) {
  static const SortKey ascending;
  static const SortKey descending{.descending = true};
  if (by.isNothing() || equal(by, Value::string("asc"))) {
    return std::span(&ascending, 1);
  }
  return equal(by, Value::string("desc")) ? std::span(&descending, 1) : readSort(arena, by);
}

Expression buildSort(Call& call) {
  const Expression over = call.expression("over");
  const Expression by = call.expression("by");
  if (const auto written = readOrder(call.compiler().arena(), by.constant()); !written.ok()) {
    call.error(call["by"], written.error().message);
  }
  checkSortKeys(call.compiler(), over.shape().item(), call["by"], by.shape());
  return call.make(sameItems(over.shape()), [over, by](Context& context) -> Result<Value> {
    DECK_TRY(const Value array, over(context));
    DECK_TRY(const Value order, by(context));
    DECK_TRY(const auto keys, readOrder(context.arena(), order));
    std::vector<Ranked> ranked;
    for (const Value item : array.items()) {
      ranked.push_back({item, std::ssize(ranked)});
    }
    sortByKeys(ranked, keys);
    ArrayBuilder sorted(context.arena(), ranked.size());
    std::ranges::for_each(ranked, [&](const Ranked& item) { sorted.add(item.value); });
    return sorted.finish();
  });
}

/// A negative position counts from the end.
std::size_t positionWithin(Value position, std::size_t size, std::size_t fallback) {
  if (position.isNothing()) {
    return fallback;
  }
  const auto length = static_cast<std::int64_t>(size);
  const std::int64_t written = position.asInteger();
  return static_cast<std::size_t>(
      std::clamp<std::int64_t>(written < 0 ? written + length : written, 0, length));
}

std::string_view withoutFirst(std::string_view text, std::size_t codePoints) {
  for (; codePoints > 0; --codePoints) {
    takeCodePoint(text);
  }
  return text;
}

Expression buildSlice(Call& call) {
  const Expression over = call.expression("over");
  const Shape given = over.shape();
  const Shape ofText{.types = given.types.includes(types::string) ? types::string : TypeSet(),
                     .isFromRequest = given.isFromRequest};
  return call.make(given.types == types::string ? ofText : either(ofText, sameItems(given)),
                   [over, start = call.expression("start"),
                    end = call.expression("end")](Context& context) -> Result<Value> {
                     DECK_TRY(const Value whole, over(context));
                     DECK_TRY(const Value from, start(context));
                     DECK_TRY(const Value to, end(context));
                     const std::size_t size =
                         whole.isString() ? countCodePoints(whole.asString()) : whole.items().size();
                     const std::size_t first = positionWithin(from, size, 0);
                     const std::size_t count = std::max(first, positionWithin(to, size, size)) - first;
                     if (whole.isString()) {
                       const std::string_view rest = withoutFirst(whole.asString(), first);
                       return Value::string(rest.substr(0, rest.size() - withoutFirst(rest, count).size()));
                     }
                     ArrayBuilder part(context.arena(), count);
                     part.addAll(whole.items().subspan(first, count));
                     return part.finish();
                   });
}

Value flattened(Arena& arena, Value array, bool keepsOthers) {
  std::size_t size = 0;
  for (const Value item : array.items()) {
    size += item.isArray() ? item.items().size() : 1;
  }
  ArrayBuilder flat(arena, size);
  for (const Value item : array.items()) {
    if (item.isArray()) {
      flat.addAll(item.items());
    } else if (keepsOthers) {
      flat.add(item);
    }
  }
  return flat.finish();
}

Result<Value> distinct(Arena& arena, Value array) {
  ValueSet seen;
  ArrayBuilder kept(arena);
  Pacer pacer;
  for (const Value item : array.items()) {
    pacer.step();
    if (seen.insert(item).second) {
      kept.add(item);
    }
  }
  return kept.finish();
}

Result<Value> lengthOf(Arena& /*arena*/, Value value) {
  return Value::count(value.isString() ? countCodePoints(value.asString())
                                       : value.items().size() + value.members().size());
}

}  // namespace

void addArrayOperators(OperatorRegistry& registry) {
  registry.add(
      "Arrays",
      {
          .name = "$sort",
          .summary = "The items in the order of a database sort.",
          .argument = object({
              required("over", expression(arrayOrNothing), "The array; missing and null are empty."),
              optional(
                  "by", expression(),
                  R"(As the `sort` of `$dbQuery`; or `"asc"` (the default) or `"desc"` for the items themselves.)"),
          }),
          .gives = types::array,
          .example = R"({"$sort": {"over": [{"n": 1}, {"n": 2}], "by": {"n": "desc"}}})",
          .result = R"([{"n": 2}, {"n": 1}])",
          .build = buildSort,
      });
  registry.add(
      "Arrays",
      {
          .name = "$slice",
          .summary =
              "A part of an array, or of a string by code points. Negative positions count from the end.",
          .argument = object({
              required("over", expression(arrayOrNothing | types::string),
                       "Missing and null are an empty array."),
              optional("start", expression(types::integer), "The first position that is kept; 0 by default."),
              optional("end", expression(types::integer), "The first position that is not."),
          }),
          .gives = types::array | types::string,
          .example = R"({"$slice": {"over": [1, 2, 3, 4], "start": 1, "end": -1}})",
          .result = "[2, 3]",
          .build = buildSlice,
      });
  registry.add(
      "Arrays",
      {
          .name = "$concat",
          .summary = "The items of several arrays in one. Missing and null are empty.",
          .argument = arrayExpression(arrayOrNothing, types::nothing),
          .gives = types::array,
          .example = R"({"$concat": [[1], null, [2, 3]]})",
          .result = "[1, 2, 3]",
          .build = mapping(
              [](Arena& arena, Value arrays) -> Result<Value> { return flattened(arena, arrays, false); },
              shapeOfConcatenation),
      });
  registry.add(
      "Arrays",
      {
          .name = "$flatten",
          .summary = "The array with each item that is an array replaced by its items, one level deep.",
          .argument = expression(arrayOrNothing),
          .gives = types::array,
          .example = R"({"$flatten": [1, [2, [3]]]})",
          .result = "[1, 2, [3]]",
          .build = mapping(
              [](Arena& arena, Value array) -> Result<Value> { return flattened(arena, array, true); },
              shapeOfFlattened),
      });
  registry.add("Arrays", {
                             .name = "$unique",
                             .summary = "The array with only the first of equal items.",
                             .argument = expression(arrayOrNothing),
                             .gives = types::array,
                             .example = R"({"$unique": [2, 1, 2, "2"]})",
                             .result = R"([2, 1, "2"])",
                             .build = mapping(distinct, sameItems),
                         });
  registry.add("Arrays",
               {
                   .name = "$length",
                   .summary = "The number of items, members or code points; 0 for missing and null.",
                   .argument = expression(arrayOrNothing | types::object | types::string),
                   .gives = types::integer,
                   .example = R"({"$length": "naïve"})",
                   .result = "5",
                   .build = mapping(lengthOf),
               });
}

}  // namespace deck
