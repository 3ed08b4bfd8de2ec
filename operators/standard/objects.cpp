#include <algorithm>

#include "core/values/builders.hpp"
#include "core/values/compare.hpp"
#include "operators/compiler/call.hpp"
#include "operators/compiler/checks/names.hpp"
#include "operators/compiler/type_checks.hpp"
#include "operators/families.hpp"

namespace deck {
namespace {

using namespace syntax;

constexpr TypeSet objectOrNothing = types::object | types::nothing;

Result<Value> merged(Arena& arena, Value objects) {
  std::size_t size = 0;
  for (const Value part : objects.items()) {
    size += part.members().size();
  }
  ObjectBuilder all(arena, size);
  for (const Value part : objects.items()) {
    all.setAll(part.members());
  }
  return all.finish();
}

Expression buildMerge(Call& call) {
  const Expression objects = call.expression();
  Shape shape = Shape::closedObject({});
  if (const std::span<const Shape> parts = objects.itemShapes(); !parts.empty()) {
    std::ranges::for_each(parts, [&](const Shape& part) { shape = mergedShape(shape, part); });
  } else {
    shape = mergedShape(shape, objects.shape().item().orMissing());
  }
  return call.make(shape, [objects](Context& context) -> Result<Value> {
    DECK_TRY(const Value parts, objects(context));
    return merged(context.arena(), parts);
  });
}

/// Of an object that has kept, or else lost, the members that `keys` lists.
Shape shapeOfSelection(Call& call, const Shape& from, const Expression& keys, bool keepsListed) {
  ObjectShape kept = from.object ? *from.object : ObjectShape();
  if (!keys.constant().isArray() || (keys.constant().isTruthy() && !keys.shape().item().values)) {
    std::ranges::for_each(kept.members, [](NamedShape& member) { member.shape = member.shape.orMissing(); });
    return from.withObject(std::move(kept));
  }
  const Shape leftOut =
      Shape::absent(keepsListed ? "is not among the keys of $pick" : "is left out by $omit");
  if (keepsListed) {
    kept = {.members = std::move(kept.members), .isClosed = true};
    std::ranges::for_each(kept.members, [&](NamedShape& member) { member.shape = leftOut; });
  }
  const Shape source = from.without(types::nothing);
  const std::span<const Value> names = keys.constant().items();
  for (std::size_t i = 0; i < names.size(); ++i) {
    const Node written = call["keys"].at(std::to_string(i));
    // A list that is kept elsewhere may serve other objects too.
    const Naming::Purpose ofPick = written ? Naming::Purpose::value : Naming::Purpose::optionalValue;
    const Naming naming{(written ? written : call["keys"]).place(),
                        keepsListed ? ofPick : Naming::Purpose::removal};
    if (names[i].isString()) {
      const Shape member =
          checkedMember(call.compiler(), source, expressionName(call["from"]), names[i].asString(), naming);
      kept.set(names[i].asString(), keepsListed ? member : leftOut);
    }
  }
  return from.withObject(std::move(kept));
}

Expression buildPickOrOmit(Call& call) {
  const Expression from = call.expression("from");
  const Expression keys = call.expression("keys");
  const bool keepsListed = call.name() == "$pick";
  return call.make(
      shapeOfSelection(call, from.shape(), keys, keepsListed),
      [from, keys, keepsListed](Context& context) -> Result<Value> {
        DECK_TRY(const Value source, from(context));
        DECK_TRY(const Value names, keys(context));
        if (source.isNothing()) {
          return source;
        }
        std::vector<Value> listed(names.items().begin(), names.items().end());
        std::ranges::sort(listed, ValueLess());
        ObjectBuilder kept(context.arena(), keepsListed ? listed.size() : source.members().size());
        for (const Member& member : source.members()) {
          if (std::ranges::binary_search(listed, Value::string(member.key), ValueLess()) == keepsListed) {
            kept.set(member.key, member.value);
          }
        }
        return kept.finish();
      });
}

Value eachMember(Arena& arena, Value source, FunctionRef<Value(const Member&)> item) {
  ArrayBuilder items(arena, source.members().size());
  for (const Member& member : source.members()) {
    items.add(item(member));
  }
  return items.finish();
}

Result<Value> keyList(Arena& arena, Value source) {
  return eachMember(arena, source, [](const Member& member) { return Value::string(member.key); });
}

Result<Value> valueList(Arena& arena, Value source) {
  return eachMember(arena, source, [](const Member& member) { return member.value; });
}

Result<Value> entryList(Arena& arena, Value source) {
  return eachMember(arena, source, [&](const Member& member) {
    return makeObject(arena, {{"key", Value::string(member.key)}, {"value", member.value}});
  });
}

Shape shapeOfKeys(const Shape& object) {
  return Shape::arrayOf({.types = types::string, .isFromRequest = object.isFromRequest});
}

Shape shapeOfValues(const Shape& object) {
  return Shape::arrayOf(object.anyMember());
}

Shape shapeOfEntries(const Shape& object) {
  return Shape::arrayOf(
      Shape::closedObject({{"key", shapeOfKeys(object).item()}, {"value", object.anyMember()}}));
}

Expression buildFromEntries(Call& call) {
  const Expression list = call.expression();
  const Shape entry = list.shape().item();
  checkedMember(call.compiler(), entry, "an entry", "key", {call.argument().place()});
  return call.make(
      call.plainShape().withObject({.others = entry.at("value")}), [list](Context& context) -> Result<Value> {
        DECK_TRY(const Value entries, list(context));
        ObjectBuilder built(context.arena(), entries.items().size());
        for (const Value item : entries.items()) {
          if (!item.get("key").isString()) {
            return blame(context, list.shape().item().at("key"), item.get("key"), "must be a string",
                         executionError(R"(each entry needs a "key" that is a string)"));
          }
          built.set(item.get("key").asString(), item.get("value"));
        }
        return built.finish();
      });
}

}  // namespace

void addObjectOperators(OperatorRegistry& registry) {
  const Syntax selecting = object({
      required("from", expression(objectOrNothing), "The object. Missing and null pass through."),
      required("keys", arrayExpression(types::string), "Its top-level keys."),
  });
  registry.add("Objects", {
                              .name = "$merge",
                              .summary = "The members of several objects in one; later ones win. It is "
                                         "shallow, and skips missing and null.",
                              .argument = arrayExpression(objectOrNothing, types::nothing),
                              .gives = types::object,
                              .example = R"({"$merge": [{"a": 1, "b": 1}, null, {"b": 2}]})",
                              .result = R"({"a": 1, "b": 2})",
                              .build = buildMerge,
                          });
  registry.add("Objects", {
                              .name = "$pick",
                              .summary = "The object with only those keys, in its own order.",
                              .argument = selecting,
                              .gives = objectOrNothing,
                              .example = R"({"$pick": {"from": {"a": 1, "b": 2}, "keys": ["b", "c"]}})",
                              .result = R"({"b": 2})",
                              .build = buildPickOrOmit,
                          });
  registry.add("Objects", {
                              .name = "$omit",
                              .summary = "The object without those keys.",
                              .argument = selecting,
                              .gives = objectOrNothing,
                              .example = R"({"$omit": {"from": {"a": 1, "b": 2}, "keys": ["b"]}})",
                              .result = R"({"a": 1})",
                              .build = buildPickOrOmit,
                          });
  const auto addListing = [&](std::string_view name, std::string_view summary, std::string_view example,
                              std::string_view result, Result<Value> (*list)(Arena&, Value),
                              Shape (*shape)(const Shape&)) {
    registry.add("Objects", {name, summary, expression(objectOrNothing), "", types::array, example, result,
                             mapping(list, shape)});
  };
  addListing("$keys", "The object's keys. Missing and null have none.", R"({"$keys": {"a": 1, "b": 2}})",
             R"(["a", "b"])", keyList, shapeOfKeys);
  addListing("$values", "The object's values.", R"({"$values": {"a": 1, "b": 2}})", "[1, 2]", valueList,
             shapeOfValues);
  addListing("$entries", "The object's members, each as `{key, value}`.", R"({"$entries": {"a": 1}})",
             R"([{"key": "a", "value": 1}])", entryList, shapeOfEntries);
  registry.add("Objects", {
                              .name = "$fromEntries",
                              .summary = "The object of an array of `{key, value}`: the way to compute keys.",
                              .argument = arrayExpression(types::object, types::nothing),
                              .gives = types::object,
                              .example = R"({"$fromEntries": [{"key": {"$lower": "A"}, "value": 1}]})",
                              .result = R"({"a": 1})",
                              .build = buildFromEntries,
                          });
}

}  // namespace deck
