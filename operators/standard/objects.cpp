#include <algorithm>

#include "core/values/builders.hpp"
#include "core/values/compare.hpp"
#include "operators/compiler/call.hpp"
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

Expression buildPickOrOmit(Call& call) {
  return call.make([from = call.expression("from"), keys = call.expression("keys"),
                    keepsListed = call.name() == "$pick"](Context& context) -> Result<Value> {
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

Result<Value> fromEntries(Arena& arena, Value entries) {
  ObjectBuilder built(arena, entries.items().size());
  for (const Value entry : entries.items()) {
    if (!entry.get("key").isString()) {
      return executionError(R"(each entry needs a "key" that is a string)");
    }
    built.set(entry.get("key").asString(), entry.get("value"));
  }
  return built.finish();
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
                              .build = mapping(merged),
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
                              std::string_view result, Result<Value> (*list)(Arena&, Value)) {
    registry.add("Objects", {name, summary, expression(objectOrNothing), "", types::array, example, result,
                             mapping(list)});
  };
  addListing("$keys", "The object's keys. Missing and null have none.", R"({"$keys": {"a": 1, "b": 2}})",
             R"(["a", "b"])", keyList);
  addListing("$values", "The object's values.", R"({"$values": {"a": 1, "b": 2}})", "[1, 2]", valueList);
  addListing("$entries", "The object's members, each as `{key, value}`.", R"({"$entries": {"a": 1}})",
             R"([{"key": "a", "value": 1}])", entryList);
  registry.add("Objects", {
                              .name = "$fromEntries",
                              .summary = "The object of an array of `{key, value}`: the way to compute keys.",
                              .argument = arrayExpression(types::object, types::nothing),
                              .gives = types::object,
                              .example = R"({"$fromEntries": [{"key": {"$lower": "A"}, "value": 1}]})",
                              .result = R"({"a": 1})",
                              .build = mapping(fromEntries),
                          });
}

}  // namespace deck
