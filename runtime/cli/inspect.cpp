#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "core/text/utf8.hpp"
#include "core/values/json.hpp"
#include "providers/planning/planner.hpp"
#include "runtime/cli/commands.hpp"
#include "runtime/config/describe/editor_schema.hpp"
#include "runtime/config/describe/openapi.hpp"

namespace deck {
namespace {

using Cells = std::vector<std::string>;

void printColumns(const std::vector<Cells>& rows) {
  std::map<std::size_t, std::size_t> widths;
  for (const Cells& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) {
      widths[i] = std::max(widths[i], countCodePoints(row[i]));
    }
  }
  for (const Cells& row : rows) {
    std::string line;
    for (std::size_t i = 0; i < row.size(); ++i) {
      line += row[i] + std::string(widths[i] == 0 ? 0 : widths[i] - countCodePoints(row[i]) + 2, ' ');
    }
    fmt::print("{}\n", trimAscii(line));
  }
}

std::string explain(const DatabaseRead& read) {
  if (!read.sample) {
    return "no read: each change is tested";
  }
  if (!read.searchIndex.empty()) {
    return "index " + percentDecode(read.searchIndex);
  }
  Arena arena;
  return describeQuery(read.sample(arena)) + (read.dependsOnData ? "; data may change that" : "");
}

}  // namespace

Status routesCommand(const Invocation& invocation) {
  DECK_TRY(const auto config, loadAndReport(invocation, Severity::error));
  std::vector<Cells> rows;
  for (const Route* route : config->router.routes()) {
    std::vector<std::string_view> middleware;
    std::ranges::transform(route->written["middleware"].value().items(), std::back_inserter(middleware),
                           &Value::asString);
    rows.push_back({std::string(route->method), std::string(route->path), join(middleware, ", "),
                    route->written.place().describe()});
  }
  printColumns(rows);
  return {};
}

Status explainCommand(const Invocation& invocation) {
  DECK_TRY(const auto config, loadAndReport(invocation, Severity::error));
  std::vector<Cells> rows;
  for (const DatabaseRead& read : config->program.reads) {
    rows.push_back({read.place.describe(), read.owner, std::string(read.operatorName), read.collection->name,
                    explain(read)});
  }
  if (rows.empty()) {
    rows.push_back({"The config reads no collection."});
  }
  printColumns(rows);
  return {};
}

Status openapiCommand(const Invocation& invocation) {
  DECK_TRY(const auto config, loadAndReport(invocation, Severity::error));
  Arena arena;
  fmt::print("{}\n", toPrettyJson(describeApi(arena, *config)));
  return {};
}

Status schemaCommand(const Invocation& invocation) {
  Arena arena;
  fmt::print("{}\n", toPrettyJson(editorSchema(arena, invocation.extensions.operators)));
  return {};
}

}  // namespace deck
