#pragma once

#include "operators/compiler/diagnostics.hpp"
#include "operators/compiler/node.hpp"

namespace deck {

/// Parses a config file: JSON with comments and trailing commas. Absent where it is malformed. That and
/// each duplicate key are reported. The node points into the arena and the file.
Node readConfigText(Arena& arena, const SourceFile& file, Diagnostics& diagnostics);

/// The value of one of the JSON files of `configs/` that are built in. It lasts for ever.
Value builtInJson(std::string_view path);

}  // namespace deck
