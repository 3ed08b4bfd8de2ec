// libFuzzer's entry to each parser that Deck has written itself. DECK_FUZZ_TARGET names one.

#include <cstdlib>
#include <fstream>
#include <map>

#include "core/outcome.hpp"
#include "core/system/log.hpp"
#include "core/system/scratch_folder.hpp"
#include "core/text/text.hpp"
#include "core/text/utf8.hpp"
#include "core/time/date_math.hpp"
#include "core/time/schedule.hpp"
#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "operators/files/file_types.hpp"
#include "operators/files/images/picture.hpp"
#include "operators/jsonpath/jsonpath.hpp"
#include "operators/outside/mail_message.hpp"
#include "providers/memory/memory_provider.hpp"
#include "runtime/cli/data/import/documents.hpp"
#include "runtime/config/describe/openapi.hpp"
#include "runtime/executor/application.hpp"
#include "tests/support/multipart_transcript.hpp"

namespace deck {
namespace {

constexpr std::string_view servedConfig = R"({
  "database": {
    "schemas": {"notes": {
      "fields": {"text": {"type": "string"}, "n": {"type": "number"}, "count": {"type": "integer"}, "done": {"type": "boolean"},
                 "at": {"type": "datetime"}, "tags": {"type": "array"}, "secret": {"type": "string", "hidden": true},
                 "place": {"type": "object", "fields": {"lat": {"type": "number"}, "lng": {"type": "number"}}}},
      "indexes": [{"fields": ["n", "text"]}, {"fields": ["tags"]}, {"fields": ["place"], "type": "geo"}],
      "relations": {"parent": {"collection": "notes", "from": "parentId", "to": "id"}}}},
    "seed": {"notes": [{"id": "a", "text": "é", "n": 1.5, "tags": ["x", {"y": 1}], "place": {"lat": 1, "lng": 2}},
                       {"id": "b", "parentId": "a", "at": "2025-01-17", "done": true, "secret": "s"}]}},
  "constants": {"terms": ["text"], "attributes": {"text": {"type": "text"}, "id": {"type": "keyword", "aliases": {"one": "a"}},
                                                  "idle": {"type": "age", "field": "at"}, "n": {"type": "number"}}},
  "routes": [
    {"method": "GET", "path": "/a/:b/*c", "response": {"body": [{"$get": "params"}, {"$get": "query"}, {"$get": "request"}]}},
    {"method": "POST", "path": "/filter", "response": {"body": {"$dbCount": {"collection": "notes", "filter": {"$dynamic": {"$get": "body"}}}}}},
    {"method": "POST", "path": "/expression", "response": {"body": {"$dbCount": {"collection": "notes", "filter": {"$dynamic": {
      "$parseFilter": {"text": {"$get": "body"}, "collection": "notes", "timezone": "Europe/Berlin",
                       "fields": {"above": {"type": "string", "relation": "parent.parent", "field": "text"}}}}}}}}},
    {"method": "POST", "path": "/search", "response": {"body": {"$dbCount": {"collection": "notes", "filter": {"$dynamic": {"$get": {
      "path": "filter", "from": {"$parseSearch": {"text": {"$get": "body"}, "terms": {"$get": "constants.terms"},
        "attributes": {"$get": "constants.attributes"}, "flags": {"done": {"field": "done"}}, "shortcuts": {"stale": "idle:>14d"},
        "contexts": {"work": "id:one"}, "reports": {"rot": "@work +stale"}}}}}}}}}}
  ]})";

void require(bool holds) {
  if (!holds) {
    std::abort();
  }
}

std::shared_ptr<Config> load(std::string_view text) {
  static const ScratchFolder folder;
  static const Extensions extensions;
  std::ofstream(folder.path() / "deck.json", std::ios::binary) << text;
  return loadConfig(folder.path(), extensions);
}

Application& served() {
  static const std::shared_ptr<Config> config = load(servedConfig);
  require(!config->diagnostics.hasErrors());
  static const std::unique_ptr<DatabaseProvider> database = makeMemoryProvider();
  static Application application(deploy(config, *database).take());
  return application;
}

/// Whatever a client sends, the fault is never the server's, and the answer is JSON.
void send(std::string_view method, std::string_view target, std::string_view type, std::string_view body) {
  const RequestHeader header{"content-type", type};
  Reply reply;
  served().handle({method, target, {&header, 1}, body}, reply);
  Arena arena;
  require(reply.status < 500 && parseJson(arena, reply.body).ok());
}

void fuzzConfig(std::string_view text) {
  // These would have it read any file of the machine's.
  if (text.find("\\u") != std::string_view::npos || text.find("\"/d") != std::string_view::npos ||
      text.find("..") != std::string_view::npos) {
    return;
  }
  const std::shared_ptr<Config> config = load(text);
  require(config->diagnostics.render().empty() == config->diagnostics.all().empty());
  if (Arena arena; !config->diagnostics.hasErrors()) {
    require(describeApi(arena, *config).isObject());
  }
}

/// What loads is also evaluated.
void fuzzExpr(std::string_view text) {
  const std::shared_ptr<Config> config =
      load(R"({"server": {"limits": {"requestSeconds": 1, "requestMemoryBytes": 4000000}},
               "functions": {"twice": {"params": ["n"], "value": {"$expr": "n + n"}}},
               "routes": [{"method": "POST", "path": "/", "response": {"body": {"$expr": )" +
           toJson(Value::string(repairUtf8(text))) + "}}}]}");
  require(config->diagnostics.render().empty() == config->diagnostics.all().empty());
  if (!config->diagnostics.hasErrors()) {
    const std::unique_ptr<DatabaseProvider> database = makeMemoryProvider();
    Application application(deploy(config, *database).take());
    Reply reply;
    application.handle({"POST", "/", {}, R"({"list": [1, 2.5, "é", null], "by": {"a": {"b": true}}})"},
                       reply);
  }
}

void fuzzJsonPath(std::string_view text) {
  Arena arena(std::size_t{16} << 20);
  const Value document =
      *parseJson(arena, R"({"a": [1, 2.5, {"b": "text", "a": [null, true]}], "é": {"length": 0}})");
  if (const Result<JsonPath> path = JsonPath::parse(repairUtf8(text)); path.ok()) {
    const Status status = catchAll([&]() -> Status {
      require(path->nodes(arena, document).isArray());
      return {};
    });
    require(status.ok() || status.error().status == 503);
  }
}

void fuzzDate(std::string_view text) {
  static const TimeZone zone = *TimeZone::named(Value::string("Australia/Lord_Howe"));
  const Result<Instant> instant = evaluateDate(repairUtf8(text), zone, Instant(std::chrono::days(20'000)));
  require(!instant.ok() || parseInstant(formatInstant(*instant)) == *instant);
}

void fuzzImport(std::string_view text, bool isCsv) {
  const Collection& notes = served().switchboard().current()->config->program.catalog.at("notes");
  Input input("file", nullptr, std::string(text));
  const auto take = [](std::size_t, Arena&, Value document) -> Status {
    require(isValidUtf8(toJson(document)));
    return {};
  };
  const Status status =
      isCsv ? readCsvDocuments(input, notes, {}, take) : readJsonDocuments(input, notes, {}, take);
  require(status.ok() || status.error().message.starts_with("file:"));
}

void fuzzSchedule(std::string_view text) {
  static const TimeZone zone = *TimeZone::named(Value::string("Australia/Lord_Howe"));
  const Instant start = *parseInstant("2027-04-03T14:00:00Z");
  if (const Result<Schedule> schedule = Schedule::parse(repairUtf8(text), zone); schedule.ok()) {
    require(schedule->next(start, start) > start);
  }
}

/// However it is cut into pieces, it has to read the same.
void fuzzMultipart(std::string_view body) {
  const std::string whole = testing::transcribeMultipart(body, body.size());
  require(whole == testing::transcribeMultipart(body, 1 + body.size() % 7));
}

void fuzzImage(std::string_view file) {
  if (const std::string type = judgeType(file, ""); canShrink(type)) {
    const Result<std::string> small = shrinkImage(file, type, {20, 10});
    require(small.ok() ? judgeType(*small, "") == type : small.error().status == 422);
  }
}

/// The text stands for every part, and may add neither a header nor a line that SMTP can't carry.
void fuzzMail(std::string_view bytes) {
  Arena arena;
  const std::string text = repairUtf8(bytes);
  const Value named =
      makeObject(arena, {{"name", Value::string(text)}, {"address", Value::string("a@example.com")}});
  const Mailbox to = Mailbox::from(Value::string(text)).value_or(*Mailbox::from(named));
  const std::string message =
      formatMessage({.id = "1", .from = to, .to = {to}, .subject = text, .text = text});
  const std::vector<std::string_view> lines = split(message, '\n');
  const auto headerEnd = std::ranges::find(lines, "\r");
  require(std::count_if(lines.begin(), headerEnd,
                        [](std::string_view line) { return !line.starts_with(' '); }) == 8);
  for (const std::string_view line : std::span(lines).first(lines.size() - 1)) {
    require(line.size() < 1000 && line.find('\r') == line.size() - 1 &&
            line.find('\0') == std::string_view::npos);
  }
}

const std::map<std::string_view, void (*)(std::string_view)> targets = {
    {"config", fuzzConfig},
    {"expr", fuzzExpr},
    {"filter", [](std::string_view text) { send("POST", "/filter", "application/json", text); }},
    {"jsonpath", fuzzJsonPath},
    {"expression", [](std::string_view text) { send("POST", "/expression", "text/plain", text); }},
    {"search", [](std::string_view text) { send("POST", "/search", "text/plain", text); }},
    {"date", fuzzDate},
    {"schedule", fuzzSchedule},
    {"mail", fuzzMail},
    {"multipart", fuzzMultipart},
    {"image", fuzzImage},
    {"csv", [](std::string_view text) { fuzzImport(text, !text.starts_with('[')); }},
    {"target", [](std::string_view text) { send("GET", text, "", ""); }},
};

}  // namespace
}  // namespace deck

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  static const auto target = [] {
    deck::configureLog(deck::LogLevel::error, deck::LogFormat::text);
    const char* name = std::getenv("DECK_FUZZ_TARGET");
    return deck::targets.at(name == nullptr ? "" : name);
  }();
  target({data, size});
  return 0;
}
