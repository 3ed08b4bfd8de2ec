#include "runtime/cli/columns.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "core/text/text.hpp"
#include "core/text/utf8.hpp"

namespace deck {

void printColumns(const std::vector<Cells>& rows, std::string_view indent) {
  std::map<std::size_t, std::size_t> widths;
  for (const Cells& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) {
      widths[i] = std::max(widths[i], countCodePoints(row[i]));
    }
  }
  for (const Cells& row : rows) {
    std::string line;
    for (std::size_t i = 0; i < row.size(); ++i) {
      line += row[i] + std::string(widths[i] == 0 ? 0 : widths[i] - countCodePoints(row[i]) + 2, ' ');
    }
    fmt::print("{}{}\n", indent, trimAscii(line));
  }
}

}  // namespace deck
