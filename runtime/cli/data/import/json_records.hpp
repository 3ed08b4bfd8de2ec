#pragma once

#include "runtime/cli/data/import/documents.hpp"

namespace deck {

/// The names of the members that lead to the records; none where the outermost values are the records.
using RecordPath = std::vector<std::string>;

/// Gets the first object, its line, and whether it is the only one.
using PathFinder = FunctionRef<Result<RecordPath>(Value first, std::size_t line, bool isAlone)>;

/// Reads JSON Lines, a JSON array, or objects that follow one another in any layout. It passes over trailing
/// commas, and over lines of `//` or a code fence between records.
Status readJsonRecords(Input& input, const RecordPath& path, DocumentSink take);

/// The same, where the path isn't known. The first object has to fit in memory.
Status readJsonRecords(Input& input, PathFinder findPath, DocumentSink take);

}  // namespace deck
