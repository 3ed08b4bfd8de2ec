#pragma once

#include "core/system/new_file.hpp"
#include "providers/provider.hpp"
#include "runtime/cli/data/input.hpp"

namespace deck {

// Documents in files.

/// Gets each document with the line that it starts on. The arena holds it, and lasts only for the call.
using DocumentSink = FunctionRef<Status(std::size_t line, Arena& arena, Value document)>;

/// What the user has said of a file.
struct ImportOptions {
  /// `.` or `,`; or empty.
  std::string decimalMark;
  /// `dmy` or `mdy`; or empty.
  std::string dateOrder;
  /// The dotted path to the documents in JSON, or `.` for the outermost values.
  std::optional<std::string> at;
  /// The field of each column of a CSV, with commas between them.
  std::optional<std::string> columns;
  std::optional<bool> hasHeader;
};

// These two give values the types that the collection declares.

/// Reads what readJsonRecords() does, and takes off a wrapper around the documents.
Status readJsonDocuments(Input& input, const Collection& collection, const ImportOptions& options,
                         DocumentSink take);
Status readCsvDocuments(Input& input, const Collection& collection, const ImportOptions& options,
                        DocumentSink take);

/// As JSON Lines, in insertion order and with hidden fields.
Status writeDocuments(Session& session, const std::string& collection, NewFile& file);

}  // namespace deck
