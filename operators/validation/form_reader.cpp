#include "operators/validation/form_reader.hpp"

#include <algorithm>

#include "core/values/builders.hpp"
#include "operators/compiler/syntax.hpp"
#include "operators/validation/keywords.hpp"

namespace deck {
namespace {

TypeSet typesOf(const SchemaNode& node) {
  TypeSet types = typesNamed(node.keywords.get("type"));
  if (const Value only = node.keywords.get("const"); !only.isMissing()) {
    types = types | only.type();
  }
  for (const Value allowed : node.keywords.get("enum").items()) {
    types = types | allowed.type();
  }
  return types;
}

bool isBlank(Value text) {
  return text.isString() && text.asString().empty();
}

/// A schema of `false` refuses the name itself, which a blank must not hide.
bool refusesBlankText(const SchemaNode& node, const Validator& validator) {
  return node.written.value().isObject() && !validator.fits(node, Value::string(""));
}

Value convertOne(Arena& arena, Value text, TypeSet wanted) {
  if (!text.isString() || wanted.includes(types::string)) {
    return text;
  }
  // A ticked checkbox sends "on".
  if (wanted.includes(types::boolean) && (text.asString() == "on" || text.asString() == "off")) {
    return Value::boolean(text.asString() == "on");
  }
  if (wanted.includes(types::null) && (text.asString().empty() || text.asString() == "null")) {
    return Value::null();
  }
  const Value converted = convertText(arena, text.asString(), wanted);
  return converted.isScalar() ? converted : text;
}

}  // namespace

FormReader::Declared::Declared(const Nodes& schemas, const Validator& validator) {
  Nodes items;
  for (const SchemaNode* node : closureOf(schemas, true)) {
    types = types | typesOf(*node);
    std::ranges::copy(node->allUnder("items"), std::back_inserter(items));
  }
  for (const SchemaNode* node : closureOf(items, true)) {
    itemTypes = itemTypes | typesOf(*node);
  }
  const auto refuses = [&](const SchemaNode* node) { return refusesBlankText(*node, validator); };
  refusesBlank = !schemas.empty() && std::ranges::all_of(schemas, refuses);
  itemsRefuseBlank = !items.empty() && std::ranges::all_of(items, refuses);
}

Value FormReader::Declared::convert(Arena& arena, Value given, bool isOptional) const {
  const Value single = convertOne(arena, given, types);
  const bool isUntouched = isOptional && refusesBlank;
  if (isUntouched && isBlank(single)) {
    return {};
  }
  if (!types.includes(types::array) || (!given.isArray() && types.includes(single.type()))) {
    return single;
  }
  ArrayBuilder items(arena);
  for (const Value text : given.isArray() ? given.items() : std::span<const Value>(&given, 1)) {
    if (const Value item = convertOne(arena, text, itemTypes); !isBlank(item) || !itemsRefuseBlank) {
      items.add(item);
    }
  }
  const Value list = items.finish();
  const bool isEmpty = list.items().empty() || (list.items().size() == 1 && isBlank(list.items().front()));
  return isUntouched && isEmpty ? Value() : list;
}

FormReader::FormReader(const SchemaGraph& graph, const Validator& validator) : others_({}, validator) {
  std::map<std::string_view, Nodes> byName;
  Nodes additional;
  for (const SchemaNode* node : closureOf({&graph.front()}, true)) {
    for (const SchemaNode::Link& link : node->links) {
      if (link.keyword == "properties") {
        byName[link.name].push_back(link.target);
      } else if (link.keyword == "patternProperties") {
        patterns_.emplace_back(&*link.pattern, Declared({link.target}, validator));
      } else if (link.keyword == "additionalProperties") {
        additional.push_back(link.target);
      }
    }
  }
  for (const auto& [name, schemas] : byName) {
    properties_.emplace(name, Declared(schemas, validator));
  }
  others_ = Declared(additional, validator);

  // One refusal is enough where the schema is no mere option.
  for (const SchemaNode* node : closureOf({&graph.front()}, false)) {
    for (const SchemaNode::Link& link : node->links) {
      if (link.keyword == "properties" && refusesBlankText(*link.target, validator)) {
        properties_.at(link.name).refusesBlank = true;
      }
    }
    for (const Value name : node->keywords.get("required").items()) {
      needed_.insert(name.asString());
    }
  }
  for (const Member& withDefault : defaultsOf(graph)) {
    needed_.erase(withDefault.key);
  }
}

const FormReader::Declared& FormReader::declaredFor(std::string_view key) const {
  if (const auto named = properties_.find(key); named != properties_.end()) {
    return named->second;
  }
  const auto matching =
      std::ranges::find_if(patterns_, [&](const auto& entry) { return entry.first->isFoundIn(key); });
  return matching == patterns_.end() ? others_ : matching->second;
}

Value FormReader::convert(Arena& arena, Value form) const {
  ObjectBuilder converted(arena, form.members().size());
  for (const auto& [key, value] : form.members()) {
    converted.set(key, declaredFor(key).convert(arena, value, !needed_.contains(key)));
  }
  return converted.finish();
}

}  // namespace deck
