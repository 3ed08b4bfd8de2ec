#include "operators/validation/written_schema.hpp"

#include "core/text/text.hpp"
#include "core/values/builders.hpp"
#include "operators/validation/public_schema.hpp"
#include "operators/validation/schema_outline.hpp"

namespace deck {
namespace {

/// The place of the deepest part that the path leads to.
Place placeAlong(Node node, const std::vector<std::string>& path) {
  for (const std::string& key : path) {
    const Node next = node.at(key);
    if (!next) {
      break;
    }
    node = next;
  }
  return node.keyPlace();
}

std::optional<JsonSchema> compileAt(Compiler& compiler, const Node& written, const Node& schema) {
  const Node& named = compiler.program().schemas;
  std::vector<SchemaMistake> mistakes;
  std::optional<JsonSchema> compiled = JsonSchema::compile(schema, named, mistakes);
  for (const SchemaMistake& mistake : mistakes) {
    compiler.diagnostics().error(placeAlong(mistake.inNamed ? named : written, mistake.path),
                                 mistake.problem);
  }
  for (const SchemaMistake& doubt : likelyMisspellings(written.value())) {
    compiler.diagnostics().warning(placeAlong(written, doubt.path), doubt.problem);
  }
  return compiled;
}

}  // namespace

std::optional<JsonSchema> compileSchema(Compiler& compiler, const Node& schema) {
  if (const Node operation = schema.operation(); compiler.operators().find(operation.key()) != nullptr) {
    compiler.diagnostics().error(
        operation.keyPlace(),
        R"(a schema can't be computed; write it out, or refer to one with {"$ref": "#/schemas/NAME"})");
    return std::nullopt;
  }
  return schema ? compileAt(compiler, schema, schema) : std::nullopt;
}

void checkNamedSchemas(Compiler& compiler) {
  for (const Node& schema : compiler.program().schemas.members()) {
    std::string pointer;
    for (const char character : schema.key()) {
      pointer += character == '~' ? "~0" : character == '/' ? "~1" : std::string(1, character);
    }
    const Value reference = Value::string(compiler.arena(), "#/schemas/" + percentEncode(pointer));
    compileAt(compiler, schema, Node(makeObject(compiler.arena(), {{"$ref", reference}})));
  }
}

Shape shapeAfter(Compiler& compiler, const Node& schema, const Shape& given, bool fillsDefaults) {
  return SchemaOutline(compiler.program().publicSchemas)
      .shapeOf(publicSchema(compiler.arena(), schema), given, fillsDefaults);
}

}  // namespace deck
