#include <fmt/core.h>

#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "operators/access/policy.hpp"
#include "providers/planning/planner.hpp"
#include "runtime/cli/columns.hpp"
#include "runtime/cli/commands.hpp"
#include "runtime/config/describe/editor_schema.hpp"
#include "runtime/config/describe/openapi.hpp"

namespace deck {
namespace {

std::string explain(const Program& program, const DatabaseRead& read) {
  if (!read.sample) {
    return "no read: each change is tested";
  }
  if (!read.searchIndex.empty()) {
    return "index " + percentDecode(read.searchIndex);
  }
  Arena arena;
  return describeQuery(sampleOf(arena, program, read)) + (read.dependsOnData ? "; data may change that" : "");
}

}  // namespace

Status explainCommand(const Invocation& invocation) {
  DECK_TRY(const auto config, loadAndReport(invocation, Severity::error));
  std::vector<Cells> rows;
  for (const DatabaseRead& read : config->program.reads) {
    rows.push_back({read.place.describe(), read.owner, std::string(read.operatorName), read.collection->name,
                    explain(config->program, read)});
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
