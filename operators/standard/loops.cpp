#include <algorithm>
#include <map>

#include "core/tasks/task.hpp"
#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "operators/compiler/call.hpp"
#include "operators/families.hpp"
#include "operators/standard/loop.hpp"

namespace deck {
namespace {

using namespace syntax;

Expression buildMap(Call& call) {
  const Loop loop(call, "do", Loop::Body::passedOn);
  Shape shape = Shape::arrayOf(loop.bodyShape());
  shape.response = loop.bodyShape().response;
  return call.make(shape, [loop](Context& context) -> Result<Value> {
    DECK_TRY(const Value array, loop.items(context));
    ArrayBuilder mapped(context.arena(), array.items().size());
    DECK_CHECK(loop.run(context, array, [&](Value /*item*/, Value value) {
      mapped.add(value);
      return true;
    }));
    return mapped.finish();
  });
}

Expression buildFilter(Call& call) {
  const Loop loop(call, "where", Loop::Body::condition);
  return call.make(Shape::arrayOf(loop.itemShape()), [loop](Context& context) -> Result<Value> {
    DECK_TRY(const Value array, loop.items(context));
    ArrayBuilder kept(context.arena());
    DECK_CHECK(loop.run(context, array, [&](Value item, Value holds) {
      if (holds.isTruthy()) {
        kept.add(item);
      }
      return true;
    }));
    return kept.finish();
  });
}

Expression buildFind(Call& call) {
  const Loop loop(call, "where", Loop::Body::condition);
  return call.make(loop.itemShape().orMissing(), [loop](Context& context) -> Result<Value> {
    DECK_TRY(const Value array, loop.items(context));
    Value found;
    DECK_CHECK(loop.run(context, array, [&](Value item, Value holds) {
      found = holds.isTruthy() ? item : Value();
      return found.isMissing();
    }));
    return found;
  });
}

Expression buildGroupBy(Call& call) {
  const Loop loop(call, "by", Loop::Body::value);
  return call.make(call.plainShape().withObject({.others = Shape::arrayOf(loop.itemShape())}),
                   [loop](Context& context) -> Result<Value> {
                     DECK_TRY(const Value array, loop.items(context));
                     std::map<std::string_view, std::size_t> positions;
                     std::vector<std::pair<std::string_view, ArrayBuilder>> groups;
                     DECK_CHECK(loop.run(context, array, [&](Value item, Value by) {
                       const std::string_view key =
                           by.isString() ? by.asString() : context.arena().copy(toJson(by));
                       const auto [position, isNew] = positions.try_emplace(key, groups.size());
                       if (isNew) {
                         groups.emplace_back(key, ArrayBuilder(context.arena()));
                       }
                       groups[position->second].second.add(item);
                       return true;
                     }));
                     ObjectBuilder grouped(context.arena(), groups.size());
                     for (auto& [key, items] : groups) {
                       grouped.set(key, items.finish());
                     }
                     return grouped.finish();
                   });
}

/// Keeps the memory of a `$reduce` in proportion to its accumulator, where each round builds a larger one:
/// once the rounds have made much, they go on in an arena that is replaced whenever it is mostly garbage.
class Collector {
 public:
  explicit Collector(Context& context)
      : context_(context), outer_(context.arena()), usedAtStart_(outer_.used()) {}
  Collector(const Collector&) = delete;
  Collector& operator=(const Collector&) = delete;
  ~Collector() { context_.switchArena(outer_); }

  /// The accumulator, perhaps moved. Nothing else of the rounds so far may be used afterwards.
  Value keepOnly(Value accumulator) {
    constexpr std::size_t leastGarbage = std::size_t{4} << 20;
    const std::size_t made = current_ ? current_->used() : outer_.used() - usedAtStart_;
    if (made < leastGarbage + 2 * survived_ + accumulator.weight()) {
      return accumulator;
    }
    auto fresh = std::make_unique<Arena>(outer_.limit());
    accumulator = deepCopy(*fresh, accumulator);
    survived_ = fresh->used();
    context_.switchArena(*fresh);
    current_ = std::move(fresh);
    return accumulator;
  }

  /// Hands what is left over to the outer arena, since the result or a `$return` points into it.
  void finish() {
    if (current_) {
      outer_.adopt(std::move(current_));
    }
  }

 private:
  Context& context_;
  Arena& outer_;
  std::size_t usedAtStart_;
  std::size_t survived_ = 0;
  std::unique_ptr<Arena> current_;
};

Expression buildReduce(Call& call) {
  const Expression initial = call.expression("initial");
  const Loop loop(call, "with", Loop::Body::reduction);
  return call.make(either(initial.shape(), loop.bodyShape()).passedOn(),
                   [initial, loop](Context& context) -> Result<Value> {
                     DECK_TRY(const Value array, loop.items(context));
                     DECK_TRY(Value accumulator, initial(context));
                     context.slot(loop.accumulatorSlot()) = accumulator;
                     Collector collector(context);
                     Status status = loop.run(context, array, [&](Value /*item*/, Value value) {
                       accumulator = collector.keepOnly(value);
                       context.slot(loop.accumulatorSlot()) = accumulator;
                       return true;
                     });
                     collector.finish();
                     DECK_CHECK(std::move(status));
                     return accumulator;
                   });
}

}  // namespace

void addLoopOperators(OperatorRegistry& registry) {
  registry.add("Arrays",
               {
                   .name = "$map",
                   .summary = "The array of what `do` gives for each item.",
                   .argument = loopSyntax({required("do", expression(), "Evaluated for each item.")}),
                   .gives = types::array,
                   .example = R"({"$map": {"over": [1, 2, 3], "do": {"$get": "item * 10"}}})",
                   .result = "[10, 20, 30]",
                   .build = buildMap,
               });
  registry.add("Arrays",
               {
                   .name = "$filter",
                   .summary = "The items for which `where` is true.",
                   .argument = loopSyntax({required("where", expression(), "Evaluated for each item.")}),
                   .gives = types::array,
                   .example = R"({"$filter": {"over": [1, 2, 3], "as": "n", "where": {"$get": "n % 2"}}})",
                   .result = "[1, 3]",
                   .build = buildFilter,
               });
  registry.add("Arrays",
               {
                   .name = "$find",
                   .summary = "The first item for which `where` is true, or missing.",
                   .argument = loopSyntax(
                       {required("where", expression(), "Evaluated for each item, until it is true.")}),
                   .example = R"({"$find": {"over": [1, 5, 9], "where": {"$gt": [{"$get": "item"}, 2]}}})",
                   .result = "5",
                   .build = buildFind,
               });
  registry.add(
      "Arrays",
      {
          .name = "$reduce",
          .summary = "The last value of `with`, which sees the one before as `accumulator`.",
          .argument = loopSyntax({
              required("with", expression(), "Evaluated for each item."),
              required("initial", expression(), "The first `accumulator`, and the value for an empty array."),
          }),
          .example =
              R"({"$reduce": {"over": [1, 2, 3], "initial": 0, "with": {"$get": "accumulator + item"}}})",
          .result = "6",
          .build = buildReduce,
      });
  registry.add(
      "Arrays",
      {
          .name = "$groupBy",
          .summary = "An object with an array of items for each value of `by`, in the order of first "
                     "appearance. A value "
                     "that is no string becomes a key by its JSON text.",
          .argument = loopSyntax({required("by", expression(), "Evaluated for each item.")}),
          .gives = types::object,
          .example = R"({"$groupBy": {"over": ["ox", "bee", "elk"], "by": {"$length": {"$get": "item"}}}})",
          .result = R"({"2": ["ox"], "3": ["bee", "elk"]})",
          .build = buildGroupBy,
      });
}

}  // namespace deck
