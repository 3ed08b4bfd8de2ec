#pragma once

#include "providers/provider.hpp"
#include "runtime/cli/data/input.hpp"
#include "runtime/cli/new_file.hpp"

namespace deck {

// Documents in files.

/// Gets each document with the line that it starts on. The arena holds it, and lasts only for the call.
using DocumentSink = FunctionRef<Status(std::size_t line, Arena& arena, Value document)>;

/// Reads JSON Lines, a JSON array, or objects that follow one another in any layout.
Status readJsonDocuments(Input& input, DocumentSink take);

/// How cells are read where they could mean two things. Empty where the user hasn't said.
struct CellOptions {
  /// `.` or `,`
  std::string decimalMark;
  /// `dmy` or `mdy`
  std::string dateOrder;
};

/// Reads CSV with a header row, whose cells take the types that the collection declares.
Status readCsvDocuments(Input& input, const Collection& collection, const CellOptions& options,
                        DocumentSink take);

/// As JSON Lines, in insertion order and with hidden fields.
Status writeDocuments(Session& session, const std::string& collection, NewFile& file);

}  // namespace deck
