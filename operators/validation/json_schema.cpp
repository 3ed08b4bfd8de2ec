#include "operators/validation/json_schema.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "core/builders.hpp"
#include "operators/validation/keywords.hpp"
#include "operators/validation/validator.hpp"

namespace deck {
namespace {

using Nodes = std::vector<const SchemaNode*>;

/// The schemas with all that they apply to the same value; `anyOf` and `oneOf` only where `withOptions`.
Nodes closureOf(Nodes nodes, bool withOptions) {
  std::set<const SchemaNode*> seen(nodes.begin(), nodes.end());
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    for (const SchemaNode::Link& link : nodes[i]->links) {
      const bool applies =
          link.keyword == "$ref" || link.keyword == "allOf" || (withOptions && link.keyword.ends_with("Of"));
      if (applies && seen.insert(link.target).second) {
        nodes.push_back(link.target);
      }
    }
  }
  return nodes;
}

/// The types that some schemas declare for one value of text, and for its items.
struct Declared {
  TypeSet types;
  TypeSet itemTypes;

  explicit Declared(const Nodes& schemas) {
    Nodes items;
    for (const SchemaNode* node : closureOf(schemas, true)) {
      types = types | typesOf(*node);
      std::ranges::copy(node->allUnder("items"), std::back_inserter(items));
    }
    for (const SchemaNode* node : closureOf(items, true)) {
      itemTypes = itemTypes | typesOf(*node);
    }
  }

  static TypeSet typesOf(const SchemaNode& node) {
    TypeSet types = typesNamed(node.keywords.get("type"));
    if (const Value only = node.keywords.get("const"); !only.isMissing()) {
      types = types | only.type();
    }
    for (const Value allowed : node.keywords.get("enum").items()) {
      types = types | allowed.type();
    }
    return types;
  }

  static Value convertOne(Arena& arena, Value text, TypeSet wanted) {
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
    const Value converted = deck::convertText(arena, text.asString(), wanted);
    return converted.isScalar() ? converted : text;
  }

  Value convert(Arena& arena, Value given) const {
    const Value single = convertOne(arena, given, types);
    if (!types.includes(types::array) || (!given.isArray() && types.includes(single.type()))) {
      return single;
    }
    ArrayBuilder items(arena);
    for (const Value item : given.isArray() ? given.items() : std::span<const Value>(&given, 1)) {
      items.add(convertOne(arena, item, itemTypes));
    }
    return items.finish();
  }
};

}  // namespace

struct JsonSchema::Compiled {
  explicit Compiled(SchemaGraph read) : graph(std::move(read)), validator(graph) {
    std::map<std::string_view, Nodes> byName;
    Nodes additional;
    for (const SchemaNode* node : closureOf({&graph.front()}, true)) {
      for (const SchemaNode::Link& link : node->links) {
        if (link.keyword == "properties") {
          byName[link.name].push_back(link.target);
        } else if (link.keyword == "patternProperties") {
          patterns.emplace_back(&*link.pattern, Declared({link.target}));
        } else if (link.keyword == "additionalProperties") {
          additional.push_back(link.target);
        }
      }
    }
    for (const auto& [name, schemas] : byName) {
      properties.emplace(name, Declared(schemas));
    }
    others.emplace(additional);
    for (const SchemaNode* node : closureOf({&graph.front()}, false)) {
      for (const SchemaNode::Link& link : node->links) {
        addDefault(link);
      }
    }
  }

  void addDefault(const SchemaNode::Link& link) {
    for (const SchemaNode* property :
         link.keyword == "properties" ? closureOf({link.target}, false) : Nodes()) {
      if (!property->defaultValue.isMissing() && std::ranges::count(defaults, link.name, &Member::key) == 0) {
        defaults.push_back({link.name, property->defaultValue});
      }
    }
  }

  const Declared& declaredFor(std::string_view key) const {
    if (const auto named = properties.find(key); named != properties.end()) {
      return named->second;
    }
    const auto matching =
        std::ranges::find_if(patterns, [&](const auto& entry) { return entry.first->isFoundIn(key); });
    return matching == patterns.end() ? *others : matching->second;
  }

  SchemaGraph graph;
  Validator validator;
  std::map<std::string_view, Declared> properties;
  std::vector<std::pair<const Regex*, Declared>> patterns;
  std::optional<Declared> others;
  std::vector<Member> defaults;
};

std::optional<JsonSchema> JsonSchema::compile(const Node& schema, const Node& named,
                                              std::vector<SchemaMistake>& mistakes) {
  const std::size_t before = mistakes.size();
  SchemaGraph graph = readSchemaGraph(schema, named, mistakes);
  if (mistakes.size() > before) {
    return std::nullopt;
  }
  JsonSchema compiled;
  compiled.compiled_ = std::make_shared<const Compiled>(std::move(graph));
  return compiled;
}

std::vector<std::string> JsonSchema::validate(Value data, std::string_view rootName) const {
  return compiled_->validator.validate(data, rootName);
}

Value JsonSchema::convertText(Arena& arena, Value object) const {
  ObjectBuilder converted(arena, object.members().size());
  for (const auto& [key, value] : object.members()) {
    converted.set(key, compiled_->declaredFor(key).convert(arena, value));
  }
  return converted.finish();
}

Value JsonSchema::withDefaults(Arena& arena, Value object) const {
  if (!object.isObject() || compiled_->defaults.empty()) {
    return object;
  }
  ObjectBuilder filled(arena, object.members().size() + compiled_->defaults.size());
  filled.setAll(object.members());
  for (const auto& [key, fallback] : compiled_->defaults) {
    filled.set(key, object.get(key).isMissing() ? fallback : Value());
  }
  return filled.finish();
}

}  // namespace deck
