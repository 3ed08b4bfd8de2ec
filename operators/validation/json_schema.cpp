#include "operators/validation/json_schema.hpp"

#include "core/values/builders.hpp"
#include "operators/validation/form_reader.hpp"
#include "operators/validation/validator.hpp"

namespace deck {

struct JsonSchema::Compiled {
  explicit Compiled(SchemaGraph read)
      : graph(std::move(read)), validator(graph), forms(graph, validator), defaults(defaultsOf(graph)) {}

  SchemaGraph graph;
  Validator validator;
  FormReader forms;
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
  return compiled_->forms.convert(arena, object);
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
