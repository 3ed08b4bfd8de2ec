#pragma once

#include <optional>

#include "operators/compiler/compiler.hpp"
#include "operators/validation/json_schema.hpp"

namespace deck {

/// Compiles a JSON Schema of the config, which may refer to the named ones, and reports its mistakes where
/// they are written. Nothing for an absent node or a faulty schema.
std::optional<JsonSchema> compileSchema(Compiler& compiler, const Node& schema);

/// What a value of the `given` shape is like once it has passed a schema that has compiled.
Shape shapeAfter(Compiler& compiler, const Node& schema, const Shape& given, bool fillsDefaults = false);

/// Reports the mistakes of the named schemas, also of those that nothing refers to.
void checkNamedSchemas(Compiler& compiler);

}  // namespace deck
