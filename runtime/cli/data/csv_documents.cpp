#include <fmt/core.h>

#include <algorithm>

#include "core/json.hpp"
#include "core/scan.hpp"
#include "core/text.hpp"
#include "core/unicode.hpp"
#include "providers/update.hpp"
#include "runtime/cli/data/cells.hpp"
#include "runtime/cli/data/csv_rows.hpp"

namespace deck {
namespace {

constexpr std::size_t sampleBytes = std::size_t{64} << 10;

struct Column {
  /// Empty for a column with no heading.
  Path path;
  FieldType type = FieldType::string;
};

/// What "First name", "first_name" and "firstName" have in common.
std::string essenceOf(std::string_view heading) {
  std::string essence = foldCase(trim(heading));
  std::erase_if(essence, [](char character) { return isOneOf(character, " _-\n"); });
  return essence;
}

/// The fields that a heading may name, with those inside objects by their dotted paths.
class Headings {
 public:
  explicit Headings(const Collection& collection) {
    // A key of no declared type stays text, as it is in a URL.
    if (const Field* key = collection.document.at(collection.key);
        key == nullptr || key->type == FieldType::json) {
      known_.push_back({collection.key});
    }
    add(collection.document, "");
  }

  const Column* find(std::string_view heading) const {
    auto found = std::ranges::find(
        known_, heading, [](const Column& column) -> const std::string& { return column.path.text(); });
    if (found == known_.end()) {
      found = std::ranges::find(known_, essenceOf(heading),
                                [](const Column& column) { return essenceOf(column.path.text()); });
    }
    return found == known_.end() ? nullptr : &*found;
  }

 private:
  void add(const Field& object, const std::string& prefix) {
    for (const Field& field : object.fields) {
      known_.push_back({prefix.empty() ? Path::ofKey(field.name) : Path(prefix + field.name), field.type});
      add(field, prefix + field.name + ".");
    }
  }

  std::vector<Column> known_;
};

Result<std::vector<Column>> columnsOf(const CsvRow& header, const Headings& headings,
                                      const Collection& collection) {
  std::vector<Column> columns;
  bool namesField = collection.document.fields.size() <= 1;
  for (const std::string& heading : header.cells) {
    const Column* known = headings.find(heading);
    Column column = known != nullptr ? *known : Column{heading.empty() ? Path() : Path::ofKey(trim(heading))};
    if (!heading.empty() && std::ranges::count(columns, column.path, &Column::path) > 0) {
      return validationError(fmt::format("two columns are for {}", inQuotes(column.path.text())));
    }
    namesField = namesField || known != nullptr;
    columns.push_back(std::move(column));
  }
  if (!namesField) {
    return validationError(fmt::format("no heading names a field of {}, such as {}; add a header row",
                                       collection.name, inQuotes(collection.document.fields.back().name)));
  }
  return columns;
}

Result<Value> documentOf(Arena& arena, const CsvRow& row, const std::vector<Column>& columns,
                         const CellOptions& options, char separator) {
  Value document = Value::emptyObject();
  for (std::size_t i = 0; i < row.cells.size(); ++i) {
    if (row.cells[i].empty()) {
      continue;
    }
    if (i >= columns.size() || columns[i].path.empty()) {
      return validationError(fmt::format(
          "cell {}, {}, is under no heading; name its column, or put quotes around a text that holds {}",
          i + 1, inQuotes(row.cells[i]), inQuotes({&separator, 1})));
    }
    const Result<Value> value = readTypedCell(arena, row.cells[i], columns[i].type, options, separator);
    if (!value.ok()) {
      return fieldError(columns[i].path.text(), value.error().message);
    }
    DECK_TRY(document, withValueAt(arena, document, columns[i].path, *value));
  }
  return document;
}

}  // namespace

Status readCsvDocuments(Input& input, const Collection& collection, const CellOptions& options,
                        DocumentSink take) {
  const Headings headings(collection);
  const auto [separator, headerLine] = detectCsvLayout(
      input.ahead(sampleBytes), [&](std::string_view heading) { return headings.find(heading) != nullptr; });
  for (std::string skipped; input.line() < headerLine && !input.atEnd();) {
    const std::size_t line = input.line();
    input.takeLine(skipped);
    if (skipped.find_first_not_of(" \t,;|") != std::string::npos && !skipped.starts_with("sep=")) {
      fmt::print(stderr, "{}:{}: note: skipped {}, which stands above the header\n", input.name(), line,
                 inQuotes(skipped));
    }
  }
  CsvRow header;
  DECK_TRY(bool hasRow, readCsvRow(input, separator, header));
  const Result<std::vector<Column>> columns =
      hasRow ? columnsOf(header, headings, collection) : std::vector<Column>();
  if (!columns.ok()) {
    return input.mistakeAt(header.line, columns.error().message);
  }
  Arena arena(Arena::unlimited, 16'384);
  for (CsvRow row; hasRow;) {
    DECK_TRY(hasRow, readCsvRow(input, separator, row));
    // Files that were joined repeat their header.
    if (hasRow && (row.cells != header.cells || header.cells.size() == 1)) {
      arena.reset();
      const Result<Value> document = documentOf(arena, row, *columns, options, separator);
      DECK_CHECK(document.ok() ? take(row.line, arena, *document)
                               : input.mistakeAt(row.line, document.error().message));
    }
  }
  return {};
}

}  // namespace deck
