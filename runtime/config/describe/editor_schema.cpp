#include "runtime/config/describe/editor_schema.hpp"

#include <fmt/core.h>

#include "core/values/builders.hpp"
#include "runtime/config/config_syntax.hpp"
#include "runtime/config/describe/grammars.hpp"
#include "runtime/config/describe/schema_words.hpp"

namespace deck {
namespace {

using Grammar = Syntax::Grammar;

constexpr std::string_view draft = "http://json-schema.org/draft-07/schema#";
constexpr std::string_view plainKey = "^([^$]|$)";

class SchemaWriter {
 public:
  SchemaWriter(Arena& arena, const OperatorRegistry& operators) : arena_(arena), operators_(operators) {}

  Value write() {
    ObjectBuilder schema(arena_);
    schema.set("$schema", Value::string(draft));
    schema.set("title", Value::string("A Deck config"));
    schema.setAll(objectOf(configSyntax()).members());
    ObjectBuilder definitions(arena_);
    for (const auto& [name, definition] : definitions_) {
      definitions.set(name, definition);
    }
    schema.set("definitions", definitions.finish());
    return schema.finish();
  }

 private:
  /// A reference to the definition, which is made when first needed.
  Value defined(std::string_view name, FunctionRef<Value()> make) {
    if (definitions_.emplace(name, Value()).second) {
      const Value definition = make();
      definitions_[name] = definition;
    }
    return makeObject(arena_, {{"$ref", Value::string(arena_, fmt::format("#/definitions/{}", name))}});
  }

  /// Draft 7 ignores what stands beside a `$ref`.
  Value described(Value schema, std::string_view summary) {
    if (schema.get("$ref").isString()) {
      schema = makeObject(arena_, {{"allOf", makeArray(arena_, {schema})}});
    }
    return withMember(arena_, schema, "description", Value::string(arena_, summary));
  }

  Value closedObject(Value properties, Value others = {}, Value required = {}) {
    return makeObject(arena_, {{"type", Value::string("object")},
                               {"required", required},
                               {"properties", properties},
                               {"patternProperties",
                                others.isMissing() ? others : makeObject(arena_, {{plainKey, others}})},
                               {"additionalProperties", Value::boolean(false)}});
  }

  Value oneOperatorOf(std::span<const OperatorDefinition> definitions) {
    ObjectBuilder properties(arena_);
    for (const OperatorDefinition& definition : definitions) {
      properties.set(definition.name, described(argumentOf(definition), definition.summary));
    }
    const Value one = Value::integer(1);
    return withMember(arena_, withMember(arena_, closedObject(properties.finish()), "minProperties", one),
                      "maxProperties", one);
  }

  Value argumentOf(const OperatorDefinition& definition) {
    const Value whole = schemaOf(definition.argument);
    if (definition.shorthand.empty()) {
      return whole;
    }
    Syntax alone = definition.argument.key(definition.shorthand)->syntax;
    if (alone.types.includes(types::object)) {
      alone.types = types::scalar | types::array;
    }
    return anyOf(arena_, {whole, schemaOf(alone)});
  }

  Value expressionOf(TypeSet wanted) {
    const auto any = [&] { return defined("expression", [&] { return expressionOf(types::any); }); };
    std::vector<Value> ways{defined("operator", [&] { return oneOperatorOf(operators_.all()); })};
    for (const std::string_view type : typeNames(wanted == TypeSet() ? wanted : wanted | types::null)) {
      ways.push_back(type == "object" ? closedObject(Value(), any())
                                      : makeObject(arena_, {{"type", Value::string(type)},
                                                            {"items", type == "array" ? any() : Value()}}));
    }
    return anyOf(arena_, ways);
  }

  Value objectOf(const Syntax& syntax) {
    // Of "one such object, or a list of them", `each` is for the list alone.
    const bool isForItems = syntax.each && syntax.types.includes(types::array) && !syntax.each->keys.empty();
    const Value each = syntax.each && !isForItems ? schemaOf(*syntax.each) : Value();
    if (syntax.keys.empty()) {
      return makeObject(arena_, {{"type", Value::string("object")}, {"additionalProperties", each}});
    }
    ObjectBuilder properties(arena_);
    ArrayBuilder required(arena_);
    for (const Key& key : syntax.keys) {
      properties.set(key.name, described(schemaOf(key.syntax), key.summary));
      if (key.required) {
        required.add(Value::string(key.name));
      }
    }
    return closedObject(properties.finish(), each, required.size() == 0 ? Value() : required.finish());
  }

  Value literalOf(const Syntax& syntax, std::string_view type) {
    if (type == "object") {
      return objectOf(syntax);
    }
    const bool isNumber = type == "number" || type == "integer";
    const auto bound = [&](std::optional<double> number) {
      return isNumber && number ? Value::number(*number) : Value();
    };
    const Value length = type == "array" && syntax.length ? Value::count(*syntax.length) : Value();
    const std::vector<std::string> choices(syntax.choices.begin(), syntax.choices.end());
    return makeObject(
        arena_, {
                    {"type", Value::string(type)},
                    {"enum", type == "string" && !choices.empty() ? makeStrings(arena_, choices) : Value()},
                    {"minimum", bound(syntax.minimum)},
                    {"maximum", bound(syntax.maximum)},
                    {"items", type == "array" && syntax.each ? schemaOf(*syntax.each) : Value()},
                    {"minItems", length},
                    {"maxItems", length},
                });
  }

  Value literalOf(const Syntax& syntax) {
    if (syntax.types == types::any) {
      return Value::emptyObject();
    }
    std::vector<Value> ways;
    for (const std::string_view type : typeNames(syntax.types)) {
      ways.push_back(literalOf(syntax, type));
    }
    ways.push_back(defined("env", [&] { return oneOperatorOf({operators_.find("$env"), 1}); }));
    return anyOf(arena_, ways);
  }

  Value schemaOf(const Syntax& syntax) {
    const Value own = withoutVariant(syntax);
    return syntax.variant ? anyOf(arena_, {own, schemaOf(*syntax.variant)}) : own;
  }

  Value withoutVariant(const Syntax& syntax) {
    static const std::map<Grammar, std::string_view> names = {{Grammar::steps, "steps"},
                                                              {Grammar::response, "response"},
                                                              {Grammar::filter, "filter"},
                                                              {Grammar::rule, "rule"},
                                                              {Grammar::update, "update"}};
    if (syntax.reference != nullptr) {
      return defined(syntax.name, [&] { return schemaOf(syntax.reference()); });
    }
    switch (syntax.grammar) {
      case Grammar::literal:
        return literalOf(syntax);
      case Grammar::expression:
        return syntax.types == types::any ? defined("expression", [&] { return expressionOf(types::any); })
                                          : expressionOf(syntax.types);
      case Grammar::jsonSchema:
        return makeObject(arena_, {{"$ref", Value::string(draft)}});
      default:
        return defined(names.at(syntax.grammar), [&] { return schemaOf(grammarSyntax(syntax.grammar)); });
    }
  }

  Arena& arena_;
  const OperatorRegistry& operators_;
  std::map<std::string_view, Value> definitions_;
};

}  // namespace

Value editorSchema(Arena& arena, const OperatorRegistry& operators) {
  return SchemaWriter(arena, operators).write();
}

}  // namespace deck
