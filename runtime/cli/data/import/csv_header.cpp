#include "runtime/cli/data/import/csv_header.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/regex.hpp"
#include "core/text/scan.hpp"
#include "core/text/text.hpp"
#include "core/text/unicode.hpp"
#include "core/text/utf8.hpp"
#include "core/values/json.hpp"
#include "runtime/cli/data/import/spellings.hpp"

namespace deck {
namespace {

constexpr std::size_t sampleBytes = std::size_t{64} << 10;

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

  const CsvColumn* find(std::string_view heading) const {
    auto found = std::ranges::find(
        known_, heading, [](const CsvColumn& column) -> const std::string& { return column.path.text(); });
    if (found == known_.end()) {
      found = std::ranges::find(known_, essenceOf(heading),
                                [](const CsvColumn& column) { return essenceOf(column.path.text()); });
    }
    return found == known_.end() ? nullptr : &*found;
  }

  CsvColumn columnFor(std::string_view heading) const {
    const CsvColumn* known = find(heading);
    return known != nullptr ? *known : CsvColumn{trim(heading).empty() ? Path() : Path::ofKey(trim(heading))};
  }

  std::size_t countIn(const CsvRow& row) const {
    return static_cast<std::size_t>(
        std::ranges::count_if(row.cells, [&](std::string_view cell) { return find(cell) != nullptr; }));
  }

 private:
  void add(const Field& object, const std::string& prefix) {
    for (const Field& field : object.fields) {
      known_.push_back({prefix.empty() ? Path::ofKey(field.name) : Path(prefix + field.name), &field});
      add(field, prefix + field.name + ".");
    }
  }

  std::vector<CsvColumn> known_;
};

std::size_t countFilled(const CsvRow& row) {
  return row.cells.size() - static_cast<std::size_t>(std::ranges::count(row.cells, ""));
}

/// Whether a heading is the same value as a cell under it, or of the same kind. A year, or a series such as
/// 0, 1, 2, can be a heading above numbers.
bool looksLikeValue(const CsvRow& header, std::size_t column, std::string_view below) {
  static const Regex kinds[] = {*Regex::compile(R"(\S+@\S+\.\w+)"), *Regex::compile(R"(https?://.+)"),
                                *Regex::compile(R"(\d+[-/.]\d+[-/.]\d+([ T].+)?)"),
                                *Regex::compile(R"(-?\d+([.,]\d+)?)"), *Regex::compile("(?i)true|false")};
  const std::string& heading = header.cells[column];
  if (const std::optional<std::int64_t> number = parseDigits(heading)) {
    const auto isNeighbour = [&](std::string_view other) {
      return parseDigits(other) && std::abs(*parseDigits(other) - *number) == 1;
    };
    if ((*number >= 1900 && *number <= 2100) || std::ranges::any_of(header.cells, isNeighbour)) {
      return false;
    }
  }
  return (!heading.empty() && heading == below) || std::ranges::any_of(kinds, [&](const Regex& kind) {
           return kind.matchesAll(heading) && kind.matchesAll(below);
         });
}

/// Whether a row above the header is no title. A header is weak where few of its cells name a field.
bool isLikeData(const CsvRow& above, const CsvRow& header, bool isWeak) {
  const std::size_t width = header.cells.size();
  const bool isFull = countFilled(above) >= width;
  const bool isAdjacent = above.line + 1 == header.line;
  if (above.cells.front().starts_with("# ") ||
      (above.cells.front().starts_with('#') && above.cells.size() == 1)) {
    return false;
  }
  if (!isWeak) {
    return isAdjacent && isFull && width > 2;
  }
  return isAdjacent ? above.width >= width : isFull && width > 1;
}

/// Why the row that is most like a header may be data after all, or nothing.
std::string doubtAboutHeader(const CsvLayout& layout, const Headings& headings) {
  const CsvRow& header = layout.rows[layout.header];
  const std::size_t width = header.cells.size();
  const std::size_t known = headings.countIn(header);
  const bool isWeak = known < 2 || known * 2 <= width;
  for (const CsvRow& above : std::span(layout.rows).first(layout.header)) {
    if (isLikeData(above, header, isWeak)) {
      return fmt::format("line {} above it looks like data", above.line);
    }
  }
  for (const CsvRow& below :
       std::span(layout.rows).subspan(isWeak ? layout.header + 1 : layout.rows.size())) {
    for (std::size_t i = 0; i < std::min(width, below.cells.size()) && below.cells != header.cells; ++i) {
      if (looksLikeValue(header, i, below.cells[i])) {
        return fmt::format("{} looks like a value", inQuotes(header.cells[i]));
      }
    }
  }
  return {};
}

/// The `--columns` that would skip the columns which have no name of their own.
std::string suggestColumns(const std::vector<CsvColumn>& columns) {
  std::vector<std::string> names;
  for (const CsvColumn& column : columns) {
    const std::string& name = column.path.text();
    names.push_back(name.empty() || std::ranges::count(names, name) > 0 ? "-" : name);
  }
  return shorten(join(names, ","), 200);
}

Status checkDistinct(const std::vector<CsvColumn>& columns) {
  for (const CsvColumn& column : columns) {
    if (!column.path.empty() && std::ranges::count(columns, column.path, &CsvColumn::path) > 1) {
      return validationError(
          fmt::format("two columns are for {}; rename one with --columns, or skip it as in --columns \"{}\"",
                      inQuotes(column.path.text()), suggestColumns(columns)));
    }
  }
  return {};
}

Result<CsvTable> tableOfHeader(const CsvLayout& layout, const Headings& headings,
                               const Collection& collection, bool isCertain) {
  const CsvRow& header = layout.rows[layout.header];
  constexpr std::string_view advice =
      "name the columns in order with --columns, as in --columns name,-,email where - skips one";
  if (headings.countIn(header) == 0 && collection.document.fields.size() > 1) {
    return validationError(fmt::format("no heading names a field of {}, such as {}; add a header row, or {}",
                                       collection.name, inQuotes(collection.document.fields.back().name),
                                       advice));
  }
  if (const std::string doubt = isCertain ? "" : doubtAboutHeader(layout, headings); !doubt.empty()) {
    return validationError(fmt::format(
        "this row may be no header, since {}. If it is one, add --header; otherwise {}", doubt, advice));
  }
  CsvTable table{layout.separator, {}, header};
  for (const std::string& heading : header.cells) {
    table.columns.push_back(headings.columnFor(heading));
  }
  return table;
}

CsvTable tableOfNames(const CsvLayout& layout, const Headings& headings,
                      std::span<const std::string_view> names, std::optional<bool> hasHeader) {
  CsvTable table{layout.separator};
  const CsvRow& likeliest = layout.rows[layout.header];
  bool repeatsName = false;
  for (const std::string_view name : names) {
    const bool isSkipped = essenceOf(name).empty();
    const std::size_t position = table.columns.size();
    table.columns.push_back(isSkipped ? CsvColumn{.isSkipped = true} : headings.columnFor(name));
    repeatsName = repeatsName || (!isSkipped && position < likeliest.cells.size() &&
                                  essenceOf(likeliest.cells[position]) == essenceOf(name));
  }
  const bool isHeader = (repeatsName || headings.countIn(likeliest) * 2 > countFilled(likeliest)) &&
                        doubtAboutHeader(layout, headings).empty();
  if (hasHeader.value_or(isHeader)) {
    table.header = isHeader ? likeliest : layout.rows.front();
  }
  return table;
}

}  // namespace

Result<CsvTable> surveyCsv(Input& input, const Collection& collection, const ImportOptions& options) {
  const Headings headings(collection);
  const std::vector<std::string_view> names =
      options.columns ? split(*options.columns, ',') : std::vector<std::string_view>();
  const CsvLayout layout = detectCsvLayout(input.ahead(sampleBytes), [&](std::string_view heading) {
    return headings.find(heading) != nullptr || (!heading.empty() && std::ranges::count(names, heading) > 0);
  });
  if (layout.rows.empty()) {
    return CsvTable{layout.separator};
  }
  Result<CsvTable> table =
      options.columns ? tableOfNames(layout, headings, names, options.hasHeader)
                      : tableOfHeader(layout, headings, collection, options.hasHeader.value_or(false));
  if (const Status status = table.ok() ? checkDistinct(table->columns) : table.error(); !status.ok()) {
    return input.mistakeAt(layout.rows[layout.header].line, status.error().message);
  }
  if (options.columns && !options.hasHeader) {
    const bool isFound = !table->header.cells.empty();
    input.noteAt(isFound ? table->header.line : layout.rows.front().line,
                 isFound ? "skipped the header; --no-header would import it"
                         : "read this row as data; --header would skip it");
  }
  const auto isUndeclared = [&](const std::string& heading) {
    return !heading.empty() && headings.find(heading) == nullptr;
  };
  const std::vector<std::string>& cells = table->header.cells;
  if (!options.columns && collection.document.fields.size() > 1 && headings.countIn(table->header) < 2 &&
      std::ranges::any_of(cells, isUndeclared)) {
    input.noteAt(table->header.line, fmt::format("took this row for the header, though {} is no declared "
                                                 "field; --columns names the columns of a file without one",
                                                 inQuotes(*std::ranges::find_if(cells, isUndeclared))));
  }
  return table;
}

}  // namespace deck
