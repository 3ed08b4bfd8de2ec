#pragma once

#include <vector>

#include "core/function_ref.hpp"
#include "runtime/cli/data/input.hpp"

namespace deck {

struct CsvRow {
  std::size_t line = 0;
  /// Without their quotes, or else without the spaces around them. Empty cells at the end are dropped.
  std::vector<std::string> cells;
  /// How many cells it has with those.
  std::size_t width = 0;
};

/// Reads the next row that isn't empty. False at the end.
Result<bool> readCsvRow(Input& input, char separator, CsvRow& row);

/// Whether it is a code fence, or the line that tells Excel the separator.
bool isDecoration(const CsvRow& row);

struct CsvLayout {
  char separator = ',';
  /// The first rows.
  std::vector<CsvRow> rows;
  /// The one of them that is most like a header, if there are any.
  std::size_t header = 0;
};

/// Works the layout out from the start of a file. `isField` says whether a heading names a declared field.
CsvLayout detectCsvLayout(std::string_view start, FunctionRef<bool(std::string_view)> isField);

}  // namespace deck
