#include "core/tasks/memory.hpp"
#include "core/tasks/task.hpp"
#include "core/text/scan.hpp"
#include "core/text/unicode.hpp"
#include "core/values/json.hpp"
#include "operators/compiler/call.hpp"
#include "operators/compiler/checks/names.hpp"
#include "operators/compiler/variable_path.hpp"
#include "operators/families.hpp"

namespace deck {
namespace {

using namespace syntax;

/// Spreadsheets skip blanks before a formula, and some take the full-width signs for the plain ones.
bool looksLikeFormula(std::string_view text) {
  const std::string_view start = trim(text);
  for (const std::string_view sign : {"=", "+", "-", "@", "＝", "＋", "－", "＠"}) {
    if (start.starts_with(sign)) {
      return true;
    }
  }
  return text.starts_with('\t') || text.starts_with('\r');
}

class CsvWriter {
 public:
  void addCell(Value value) {
    out_ += std::exchange(isInRow_, true) ? "," : "";
    const std::string json = value.isString() || value.isNothing() ? "" : toJson(value);
    const std::string_view text = value.isString() ? value.asString() : json;
    meter_.count(out_.size() + text.size());
    const std::string_view quote = text.find_first_of(",\"\r\n") == std::string_view::npos ? "" : "\"";
    out_.append(quote).append(value.isString() && looksLikeFormula(text) ? "'" : "");
    for (const char character : text) {
      out_.append(character == '"' ? 2 : 1, character);
    }
    out_ += quote;
  }

  void endRow() {
    // Readers skip a line that is blank.
    out_ += out_.size() == rowStart_ ? "\"\"\r\n" : "\r\n";
    rowStart_ = out_.size();
    isInRow_ = false;
  }

  std::string_view text() const { return out_; }

 private:
  std::string out_;
  TextMeter meter_;
  std::size_t rowStart_ = 0;
  bool isInRow_ = false;
};

void checkColumns(Call& call, const Shape& row) {
  for (const Node& column : call.compiler().expanded(call["columns"]).items()) {
    const bool isKey =
        row.object && row.object->find(column.text()) != nullptr && !row.at(column.text()).isAbsent();
    if (column.value().isString() && !column.isFromEnv() && !isKey) {
      checkedPath(call.compiler(), row, "", Path(column.text()).steps(),
                  {column.place(), Naming::Purpose::value});
    }
  }
}

Expression buildToCsv(Call& call) {
  const Expression rows = call.expression("rows");
  const Expression columns = call.expression("columns");
  checkColumns(call, rows.shape().item());
  return call.make([rows, columns](Context& context) -> Result<Value> {
    DECK_TRY(const Value records, rows(context));
    DECK_TRY(const Value names, columns(context));
    CsvWriter csv;
    auto& paths = context.arena().make<std::vector<Path>>();
    for (const Value name : names.items()) {
      context.arena().checkSize(paths.size() * (sizeof(Path) + sizeof(Path::Step)));
      paths.emplace_back(name.asString());
      csv.addCell(name);
    }
    csv.endRow();
    for (const Value row : records.items()) {
      checkpoint();
      for (const Path& path : paths) {
        csv.addCell(row.get(path.text()).orElse(readPath(row, path.steps())));
      }
      csv.endRow();
    }
    return Value::string(context.arena(), csv.text());
  });
}

}  // namespace

void addCsvOperator(OperatorRegistry& registry) {
  registry.add(
      "Formats",
      {
          .name = "$toCsv",
          .summary =
              "The rows as CSV (RFC 4180), with a header. Missing and null are empty, and arrays and objects "
              "are JSON. Text that a spreadsheet would run as a formula gets a leading apostrophe.",
          .argument = object({
              required("rows", expression(types::array | types::nothing), "The objects."),
              required("columns", arrayExpression(types::string), "Their keys, or dotted paths, in order."),
          }),
          .gives = types::string,
          .example =
              R"({"$toCsv": {"rows": [{"name": "=A1", "by": {"age": -2}}], "columns": ["name", "by.age"]}})",
          .result = R"("name,by.age\r\n'=A1,-2\r\n")",
          .build = buildToCsv,
      });
}

}  // namespace deck
