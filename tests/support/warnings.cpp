#include "tests/support/warnings.hpp"

#include <fmt/core.h>

#include "core/text/text.hpp"

namespace deck::testing {
namespace {

constexpr std::string_view schemas = R"({
  "tickets": {
    "validate": true, "additionalFields": false,
    "fields": {
      "id": {"type": "integer", "primary": true},
      "subject": {"type": "string", "required": true, "maxLength": 20},
      "urgent": {"type": "boolean"},
      "status": {"type": "string", "enum": ["open", "closed"], "required": true, "default": "open"},
      "version": {"type": "integer"},
      "at": {"type": "datetime"},
      "ownerId": {"type": "string"},
      "tags": {"type": "array", "items": {"type": "string", "enum": ["bug", "idea"]}},
      "lines": {"type": "array", "items": {"type": "object", "fields": {"price": {"type": "number", "required": true}}}}},
    "relations": {"owner": {"collection": "users", "from": "ownerId", "to": "id"}}},
  "users": {
    "fields": {
      "email": {"type": "string"},
      "passwordHash": {"type": "string", "hidden": true},
      "address": {"type": "object", "fields": {"street": {"type": "string"}}}}}})";

constexpr std::string_view firstSteps = R"(
  {"name": "ticket", "value": {"$dbFindOne": {"collection": "tickets", "filter": {"id": 1}}}},
  {"name": "found", "value": {"$dbQuery": {"collection": "tickets", "limit": 5}}},
  {"name": "user", "value": {"$dbFindOne": {"collection": "users"}}})";

}  // namespace

std::string warningsOf(std::string_view config, Files files) {
  const Loaded loaded(config, files);
  std::vector<std::string> messages;
  for (auto [severity, place, message] : loaded.config->diagnostics.inOrder()) {
    if (const std::size_t start = message.find(loaded.folder.path()); start != std::string::npos) {
      message.replace(start, message.find(')', start) - start, "PLACE");
    }
    if (severity != Severity::note) {
      messages.push_back(severity == Severity::error ? "error: " + message : message);
    }
  }
  return join(messages, "\n");
}

void checkWarnings(const std::vector<LastSteps>& cases) {
  for (const LastSteps& one : cases) {
    const std::string config = fmt::format(
        R"({{"database": {{"schemas": {}}}, "routes": [{{"method": "POST", "path": "/:id", "pipeline": [{}, {}], {}}}], {}}})",
        schemas, firstSteps, one.steps, one.route, one.settings);
    INFO(one.steps);
    CHECK(warningsOf(config) == one.warning);
  }
}

}  // namespace deck::testing
