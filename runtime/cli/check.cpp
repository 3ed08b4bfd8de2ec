#include <fmt/core.h>

#include "core/text/utf8.hpp"
#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "runtime/cli/commands.hpp"

namespace deck {
namespace {

Value asJson(Arena& arena, const Diagnostic& diagnostic) {
  const Place place = diagnostic.place;
  const Position position = place ? place.file->position(place.offset) : Position();
  return makeObject(
      arena, {
                 {"severity", Value::string(severityName(diagnostic.severity))},
                 {"file", place ? Value::string(arena, repairUtf8(place.file->name())) : Value::null()},
                 {"line", place ? Value::count(position.line) : Value::null()},
                 {"column", place ? Value::count(position.column) : Value::null()},
                 {"message", Value::string(arena, repairUtf8(diagnostic.message))},
             });
}

void printJson(const Diagnostics& diagnostics, bool passes) {
  Arena arena;
  ArrayBuilder all(arena);
  for (const Diagnostic& diagnostic : diagnostics.inOrder()) {
    all.add(asJson(arena, diagnostic));
  }
  fmt::print("{}\n", toPrettyJson(
                         makeObject(arena, {{"ok", Value::boolean(passes)}, {"diagnostics", all.finish()}})));
}

}  // namespace

Status checkCommand(const Invocation& invocation) {
  const std::shared_ptr<const Config> config = loadWithFlags(invocation);
  const std::size_t warnings = config->diagnostics.count(Severity::warning);
  const bool passes = !config->diagnostics.hasErrors() && (!invocation.isStrict || warnings == 0);
  if (invocation.format == "json") {
    printJson(config->diagnostics, passes);
    return passes ? Status() : validationError("");
  }
  DECK_CHECK(report(invocation, *config, Severity::note));
  if (!passes) {
    return validationError(
        fmt::format("the config has {}, and --strict allows none", counted(warnings, "warning")));
  }
  fmt::print("{} is fine: {}, {}{}\n", config->files.front().string(),
             counted(config->router.routes().size(), "route"), counted(config->tests.size(), "test"),
             warnings == 0 ? "" : "; " + counted(warnings, "warning"));
  return {};
}

}  // namespace deck
