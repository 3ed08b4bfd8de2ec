#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/text/text.hpp"
#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "core/values/number.hpp"
#include "providers/rules/update.hpp"
#include "runtime/cli/data/import/csv_header.hpp"
#include "runtime/cli/data/import/settler.hpp"

namespace deck {
namespace {

bool isNumeric(const CsvColumn& column) {
  return column.field != nullptr &&
         (column.field->type == FieldType::number || column.field->type == FieldType::integer);
}

Value recordOf(Arena& arena, const CsvRow& row) {
  return makeObject(arena, {{"cells", makeStrings(arena, row.cells)}});
}

Result<Value> documentOf(CellReader& reader, Arena& arena, Value record, const CsvTable& table) {
  const std::span<const Value> cells = record.get("cells").items();
  Value document = Value::emptyObject();
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const std::string_view cell = cells[i].asString();
    const CsvColumn* column = i < table.columns.size() ? &table.columns[i] : nullptr;
    if (cell.empty() || (column != nullptr && column->isSkipped)) {
      continue;
    }
    if (column == nullptr || column->path.empty()) {
      return validationError(
          fmt::format("cell {}, {}, is under no heading; name its column or skip it with a - in --columns, "
                      "or put quotes around a text that holds {}",
                      i + 1, inQuotes(cell), inQuotes({&table.separator, 1})));
    }
    DECK_TRY(const Value value, column->field == nullptr
                                    ? cells[i]
                                    : reader.fromText(cell, *column->field, column->path.text()));
    DECK_TRY(document, withValueAt(arena, document, column->path, value));
  }
  return document;
}

/// Whether, from the `first` on, it has cells only in columns of numbers.
bool fillsOnlyNumbers(const CsvRow& row, const CsvTable& table, std::size_t first) {
  for (std::size_t i = first; i < row.cells.size(); ++i) {
    if (!row.cells[i].empty() && (i >= table.columns.size() || !isNumeric(table.columns[i]))) {
      return false;
    }
  }
  return row.cells.size() > first;
}

bool isRowOfUnits(const CsvRow& row, const CsvTable& table) {
  const auto hasDigit = [](std::string_view cell) {
    return std::ranges::any_of(inPlainCharacters(cell), isDigit);
  };
  return row.line == table.header.line + 1 && fillsOnlyNumbers(row, table, 0) &&
         std::ranges::none_of(row.cells, hasDigit) && !std::ranges::all_of(table.columns, isNumeric);
}

/// Tells a spreadsheet's last row of totals from a document, by the sums of the columns.
class Totals {
 public:
  explicit Totals(const CsvTable& table) : table_(table), sums_(table.columns.size()) {}

  bool mayBe(const CsvRow& row) const {
    std::string label = essenceOf(row.cells.front());
    std::erase(label, ':');
    return (label == "total" || label == "totals" || label == "grandtotal" || label == "sum") &&
           fillsOnlyNumbers(row, table_, 1);
  }

  void add(Value document) {
    ++rows_;
    for (std::size_t i = 0; i < sums_.size(); ++i) {
      const Value cell = table_.columns[i].path.in(document);
      sums_[i] += cell.isNumber() ? cell.asDouble() : 0;
    }
  }

  bool areIn(const CsvRow& row) const {
    for (std::size_t i = 1; i < row.cells.size(); ++i) {
      if (!row.cells[i].empty() && !spellsSum(row.cells[i], i, ".") && !spellsSum(row.cells[i], i, ",")) {
        return false;
      }
    }
    return rows_ > 1;
  }

 private:
  bool spellsSum(std::string_view cell, std::size_t column, std::string decimalMark) const {
    constexpr double rounding = 0.005;
    Spellings spellings{std::move(decimalMark)};
    const Result<Value> number = readNumber(cell, false, spellings, spellings.columns[""]);
    return number.ok() && std::abs(number->asDouble() - sums_[column]) <= rounding;
  }

  const CsvTable& table_;
  std::vector<double> sums_;
  std::size_t rows_ = 0;
};

Status skipToData(Input& input, const CsvTable& table) {
  for (std::string skipped; input.line() < table.header.line && !input.atEnd();) {
    const std::size_t line = input.line();
    input.takeLine(skipped);
    if (skipped.find_first_not_of(" \t,;|") != std::string::npos && !skipped.starts_with("sep=")) {
      input.noteAt(line, fmt::format("skipped {}, which stands above the header", inQuotes(skipped)));
    }
  }
  CsvRow header;
  return table.header.cells.empty() ? Status() : readCsvRow(input, table.separator, header).takeFailure();
}

/// Reads the next row that holds data. False at the end.
Result<bool> readDataRow(Input& input, const CsvTable& table, CsvRow& row) {
  while (true) {
    DECK_TRY(const bool hasRow, readCsvRow(input, table.separator, row));
    // Files that were joined repeat their header.
    const bool isHeader = row.cells == table.header.cells && row.cells.size() > 1;
    if (hasRow && !table.header.cells.empty() && isRowOfUnits(row, table)) {
      input.noteAt(row.line, fmt::format("skipped {}, as a row of units",
                                         inQuotes(join(row.cells, {&table.separator, 1}))));
    } else if (!hasRow || (!isHeader && !isDecoration(row))) {
      return hasRow;
    }
  }
}

}  // namespace

Status readCsvDocuments(Input& input, const Collection& collection, const ImportOptions& options,
                        DocumentSink take) {
  DECK_TRY(const CsvTable table, surveyCsv(input, collection, options));
  DECK_CHECK(skipToData(input, table));
  Totals totals(table);
  const auto convert = [&](CellReader& reader, Arena& arena, Value record) {
    return documentOf(reader, arena, record, table);
  };
  const auto addUp = [&](std::size_t line, Arena& arena, Value document) {
    totals.add(document);
    return take(line, arena, document);
  };
  Settler settler(input, {options.decimalMark, options.dateOrder, table.separator == ';'}, convert, addUp);

  Arena arena(Arena::unlimited, 16'384);
  CsvRow row;
  DECK_TRY(bool hasRow, readDataRow(input, table, row));
  for (CsvRow next; hasRow; std::swap(row, next)) {
    arena.reset();
    DECK_TRY(hasRow, readDataRow(input, table, next));
    if (!hasRow && totals.mayBe(row)) {
      DECK_CHECK(settler.finish());
      if (totals.areIn(row)) {
        input.noteAt(row.line, "skipped this row, which holds the totals of the others");
        return {};
      }
    }
    DECK_CHECK(settler.add(row.line, arena, recordOf(arena, row)));
  }
  return settler.finish();
}

}  // namespace deck
