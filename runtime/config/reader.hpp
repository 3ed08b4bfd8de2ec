#pragma once

#include "operators/compiler/diagnostics.hpp"
#include "operators/compiler/node.hpp"

namespace deck {

/// Parses a config file: JSON with comments and trailing commas. Absent where it is malformed. That and
/// each duplicate key are reported. The node points into the arena and the file.
Node readConfigText(Arena& arena, const SourceFile& file, Diagnostics& diagnostics);

/// One of the files of `configs/`, by its path there, as a source in the arena.
const SourceFile& builtInSource(Arena& arena, std::string_view path);
/// The paths of those directly in one of its folders.
std::vector<std::string_view> builtInSourcesIn(std::string_view folder);

/// The value of one of the JSON files of `configs/` that are built in. It lasts for ever.
Value builtInJson(std::string_view path);

}  // namespace deck
