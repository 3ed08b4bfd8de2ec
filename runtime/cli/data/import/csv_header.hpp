#pragma once

#include "runtime/cli/data/import/csv_rows.hpp"
#include "runtime/cli/data/import/documents.hpp"

namespace deck {

struct CsvColumn {
  /// Empty for one that has no name.
  Path path;
  /// Null for one that is read as text.
  const Field* field = nullptr;
  bool isSkipped = false;
};

/// What the columns of a CSV are, and where its data starts.
struct CsvTable {
  char separator = ',';
  std::vector<CsvColumn> columns;
  /// Without cells where there is none. What stands above its line is a title or the like.
  CsvRow header;
};

/// Works that out from the start of the input, of which it takes nothing. Where it is unclear whether there
/// is a header, the error offers `--columns`.
Result<CsvTable> surveyCsv(Input& input, const Collection& collection, const ImportOptions& options);

}  // namespace deck
