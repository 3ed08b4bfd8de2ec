#pragma once

#include "operators/compiler/node.hpp"

namespace deck {

/// A JSON Schema as anybody may see it: without the keywords that hold a value of the environment. It allows
/// all that the written one does.
Value publicSchema(Arena& arena, const Node& schema);
/// The same for each item or member.
Value publicSchemas(Arena& arena, const Node& schemas);

}  // namespace deck
