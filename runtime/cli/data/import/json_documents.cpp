#include <fmt/core.h>

#include "core/text/scan.hpp"
#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "runtime/cli/data/import/settler.hpp"
#include "runtime/cli/data/import/wrappers.hpp"

namespace deck {
namespace {

RecordPath pathOf(std::string_view written) {
  if (written == "$" || written.starts_with("$.")) {
    written.remove_prefix(1);
  }
  skipPrefix(written, ".");
  RecordPath path;
  while (!written.empty()) {
    path.emplace_back(takeUntil(written, '.'));
  }
  return path;
}

}  // namespace

Status readJsonDocuments(Input& input, const Collection& collection, const ImportOptions& options,
                         DocumentSink take) {
  const auto convert = [&](CellReader& reader, Arena& /*arena*/, Value record) {
    return reader.fromJson(record, collection.document, "");
  };
  Settler settler(input, {options.decimalMark, options.dateOrder}, convert, take);
  const auto add = [&](std::size_t line, Arena& arena, Value record) {
    return settler.add(line, arena, record);
  };
  const auto findPath = [&](Value first, std::size_t line, bool isAlone) -> Result<RecordPath> {
    Result<RecordPath> path = findDocumentsIn(first, isAlone, collection);
    if (!path.ok()) {
      return input.mistakeAt(line, path.error().message);
    }
    if (!path->empty()) {
      input.noteAt(line, fmt::format("took the documents from {}; --at names another place",
                                     inQuotes(join(*path, "."))));
    }
    return path;
  };
  DECK_CHECK(options.at ? readJsonRecords(input, pathOf(*options.at), add)
                        : readJsonRecords(input, PathFinder(findPath), add));
  return settler.finish();
}

}  // namespace deck
