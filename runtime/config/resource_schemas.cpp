#include "runtime/config/resource_schemas.hpp"

#include <algorithm>

#include "core/values/builders.hpp"
#include "operators/queries/filter_json.hpp"
#include "providers/files/file_rules.hpp"
#include "providers/rules/validation.hpp"

namespace deck {
namespace {

bool isConverted(const Field& field) {
  return field.type == FieldType::number || field.type == FieldType::integer ||
         field.type == FieldType::boolean;
}

Value nameOf(FieldType type) {
  return Value::string(nameOfType(type));
}

Value typeOrNull(Arena& arena, FieldType type) {
  return makeArray(arena, {nameOf(type), Value::string("null")});
}

Value closedObject(Arena& arena, Value properties) {
  return makeObject(arena, {{"properties", properties}, {"additionalProperties", Value::boolean(false)}});
}

Value schemaOf(Arena& arena, const Field& field) {
  if (field.hidden || field.readOnly) {
    return Value::boolean(!field.hidden);
  }
  if (field.file) {
    return Value::boolean(true);
  }
  if (field.items) {
    return single(arena, "items", schemaOf(arena, *field.items));
  }
  if (field.fields.empty()) {
    return isConverted(field) ? single(arena, "type", typeOrNull(arena, field.type)) : Value::boolean(true);
  }
  ObjectBuilder properties(arena);
  for (const Field& member : field.fields) {
    properties.set(member.name, schemaOf(arena, member));
  }
  return closedObject(arena, properties.finish());
}

/// Whether the field names a document, of this collection or of another.
bool identifies(const Collection& collection, const Field& field) {
  const Path path = Path::ofKey(field.name);
  return path == collection.key || std::ranges::count(collection.foreignKeys, path, &ForeignKey::field) > 0 ||
         std::ranges::count(collection.uniques, std::vector{path}, &Unique::fields) > 0;
}

Value textSchemaOf(Arena& arena, const Field& field, bool isIdentifier) {
  if (field.type == FieldType::array) {
    const Field& item = field.items ? *field.items : arena.make<Field>();
    return makeObject(arena, {{"type", nameOf(field.type)},
                              {"items", isConverted(item) ? single(arena, "type", nameOf(item.type))
                                                          : textSchemaOf(arena, item, isIdentifier)}});
  }
  if (isConverted(field)) {
    return single(arena, "type", typeOrNull(arena, field.type));
  }
  const bool takesBlank = !isIdentifier && findViolations(field, Value::string("")).empty();
  return single(arena, "minLength", Value::integer(takesBlank ? 0 : 1));
}

}  // namespace

bool takesClientsKey(const Collection& collection) {
  const Field* key = collection.document.at(collection.key);
  return key != nullptr && key->type == FieldType::string && key->required && !key->hidden && !key->readOnly;
}

Value bodySchemaOf(Arena& arena, const Collection& collection, std::span<const std::string> ignored) {
  ObjectBuilder properties(arena);
  for (const Field& field : collection.document.fields) {
    properties.set(field.name, schemaOf(arena, field));
  }
  // No URL would lead to a key that is empty, or one or two dots.
  const Value dots = single(arena, "enum", makeArray(arena, {Value::string("."), Value::string("..")}));
  properties.set(collection.key.text(), makeObject(arena, {{"type", typeOrNull(arena, FieldType::string)},
                                                           {"minLength", Value::integer(1)},
                                                           {"not", dots}}));
  for (const std::string& name : ignored) {
    properties.set(arena.copy(name), Value::boolean(true));
  }
  return withMember(arena, closedObject(arena, properties.finish()), "type", nameOf(FieldType::object));
}

const FileRules* fileRulesOf(const Field& field) {
  return (field.items ? field.items->file : field.file).get();
}

Value fileInputsOf(Arena& arena, const Collection& collection) {
  ObjectBuilder inputs(arena);
  for (const Field& field : collection.document.fields) {
    const FileRules* rules = fileRulesOf(field);
    if (rules != nullptr && !field.hidden && !field.readOnly) {
      inputs.set(
          field.name,
          makeObject(arena, {{"maxBytes", Value::count(rules->maxBytes)},
                             {"accept", rules->accept.empty() ? Value() : makeStrings(arena, rules->accept)},
                             {"many", Value::boolean(field.items != nullptr)},
                             {"maxItems", field.maxItems ? Value::count(*field.maxItems) : Value()}}));
    }
  }
  return inputs.finish();
}

Value formSchemaOf(Arena& arena, const Collection& collection, std::span<const std::string> ignored) {
  ObjectBuilder properties(arena);
  ArrayBuilder required(arena);
  for (const Field& field : collection.document.fields) {
    if (field.hidden || std::ranges::count(ignored, field.name) > 0) {
      continue;
    }
    const Value schema = textSchemaOf(arena, field, identifies(collection, field));
    properties.set(field.name, withMember(arena, schema, "default", field.defaultValue));
    if (field.required && !field.isComputed && field.name != collection.key.text()) {
      required.add(Value::string(field.name));
    }
  }
  return makeObject(arena, {{"properties", properties.finish()}, {"required", required.finish()}});
}

}  // namespace deck
