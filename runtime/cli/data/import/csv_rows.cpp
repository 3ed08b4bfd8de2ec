#include "runtime/cli/data/import/csv_rows.hpp"

#include <algorithm>

#include "core/text/scan.hpp"
#include "core/text/unicode.hpp"
#include "core/text/utf8.hpp"

namespace deck {
namespace {

constexpr std::size_t rowsToSample = 50;

bool endsCell(Input& input, char separator) {
  return input.atEnd() || input.peek() == separator || input.peek() == '\n' || input.peek() == '\r';
}

void skipPadding(Input& input, char separator) {
  while (!endsCell(input, separator) && isOneOf(input.peek(), " \t\x1A")) {
    input.take();
  }
}

Status readQuoted(Input& input, char separator, std::string& cell) {
  const std::size_t line = input.line();
  while (!input.skip('"') || input.peek() == '"') {
    if (input.atEnd() || cell.size() > Input::longestRecord) {
      return input.mistakeAt(line, "a quote is never closed");
    }
    cell += input.take();
    if (cell.ends_with("\r\n")) {
      cell.erase(cell.size() - 2, 1);
    }
  }
  skipPadding(input, separator);
  return endsCell(input, separator)
             ? Status()
             : input.mistakeAt(input.line(),
                               R"(there is text after a closing quote; inside quotes, write a quote as "")");
}

Status readCell(Input& input, char separator, std::string& cell) {
  skipPadding(input, separator);
  const bool isQuoted = input.skip('"');
  DECK_CHECK(isQuoted ? readQuoted(input, separator, cell) : Status());
  while (!endsCell(input, separator) && cell.size() <= Input::longestRecord) {
    cell += input.take();
  }
  if (!isValidUtf8(cell) || cell.size() > Input::longestRecord) {
    return input.mistakeAt(input.line(),
                           "the text is not valid UTF-8; save the file as UTF-8, or name its --encoding");
  }
  cell = isQuoted ? cell : std::string(trim(cell));
  // Excel's way to keep leading zeros.
  if (cell.size() >= 3 && cell.starts_with("=\"") && cell.find('"', 2) == cell.size() - 1) {
    cell = cell.substr(2, cell.size() - 3);
  }
  return {};
}

/// How well a separator explains the file. Greater is better.
struct Fit {
  std::ptrdiff_t knownHeadings = 0;
  bool splitsMostRows = false;
  bool startsAtTop = false;
  std::size_t width = 0;

  auto operator<=>(const Fit&) const = default;
};

std::pair<Fit, CsvLayout> tryLayout(std::string_view start, char separator,
                                    FunctionRef<bool(std::string_view)> isField) {
  Input input("", nullptr, repairUtf8(start));
  std::vector<CsvRow> rows;
  for (CsvRow row; rows.size() < rowsToSample;) {
    const Result<bool> isRead = readCsvRow(input, separator, row);
    if (!isRead.ok() || !*isRead) {
      break;
    }
    if (!isDecoration(row)) {
      rows.push_back(row);
    }
  }
  if (rows.empty()) {
    return {Fit{-1}, {separator}};
  }
  const auto known = [&](const CsvRow& row) { return std::ranges::count_if(row.cells, isField); };
  const auto isSplit = [](const CsvRow& row) {
    return row.cells.size() > 1 && !row.cells.front().starts_with('#');
  };
  auto header = std::ranges::max_element(rows, {}, known);
  if (known(*header) == 0) {
    const auto wide = std::ranges::find_if(rows, isSplit);
    header = rows.end() - wide > 2 ? wide : rows.begin();
  }
  const bool splitsMost =
      isSplit(*header) && std::count_if(header, rows.end(), isSplit) * 2 >= rows.end() - header;
  if (known(*header) == 0 && !splitsMost) {
    header = rows.begin();
  }
  return {{known(*header), splitsMost, header == rows.begin(), header->cells.size()},
          {separator, rows, static_cast<std::size_t>(header - rows.begin())}};
}

}  // namespace

Result<bool> readCsvRow(Input& input, char separator, CsvRow& row) {
  for (row.cells.clear(); row.cells.empty() && !input.atEnd();) {
    row.line = input.line();
    do {
      DECK_CHECK(readCell(input, separator, row.cells.emplace_back()));
    } while (input.skip(separator));
    input.skip('\r');
    input.skip('\n');
    row.width = row.cells.size();
    while (!row.cells.empty() && row.cells.back().empty()) {
      row.cells.pop_back();
    }
  }
  return !row.cells.empty();
}

bool isDecoration(const CsvRow& row) {
  return row.cells.size() == 1 &&
         (row.cells.front() == "```" ||
          (row.line == 1 && (row.cells.front().starts_with("```") || row.cells.front().starts_with("sep="))));
}

CsvLayout detectCsvLayout(std::string_view start, FunctionRef<bool(std::string_view)> isField) {
  // Excel reads a first line that names the separator.
  if (start.size() > 5 && start.starts_with("sep=") && isOneOf(start[5], "\r\n")) {
    return tryLayout(start, start[4], isField).second;
  }
  std::pair<Fit, CsvLayout> best = tryLayout(start, ',', isField);
  for (const char separator : {';', '\t', '|'}) {
    const std::pair<Fit, CsvLayout> tried = tryLayout(start, separator, isField);
    best = tried.first > best.first ? tried : best;
  }
  return best.second;
}

}  // namespace deck
