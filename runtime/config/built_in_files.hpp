#pragma once

#include <map>
#include <string_view>

namespace deck {

/// The files of `configs/`, the examples and the console's page, by their paths in the repository.
/// cmake/embed.cmake writes the definition.
const std::map<std::string_view, std::string_view>& builtInFiles();

}  // namespace deck
