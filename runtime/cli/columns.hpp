#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace deck {

using Cells = std::vector<std::string>;

/// Writes the rows to standard output, lined up.
void printColumns(const std::vector<Cells>& rows, std::string_view indent = "");

}  // namespace deck
