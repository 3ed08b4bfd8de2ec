#include "tests/support/app.hpp"

#include <fmt/core.h>

#include <fstream>

#include "core/text/text.hpp"
#include "core/values/number.hpp"
#include "runtime/executor/local_client.hpp"

namespace deck::testing {
namespace {

const Extensions& extensions() {
  static const Extensions standard;
  return standard;
}

bool isRefusal(std::string_view answer) {
  return answer.size() > 3 && answer[3] == ' ' && parseDigits(answer.substr(0, 3));
}

}  // namespace

const char* postgresUrl() {
  const char* url = std::getenv("DECK_TEST_POSTGRES");
  if (url == nullptr) {
    throw std::runtime_error("DECK_TEST_POSTGRES is not set; run this through tests/support/cluster.py");
  }
  return url;
}

std::array<const char*, 3> providerUrls() {
  return {"memory:", "sqlite:", postgresUrl()};
}

std::unique_ptr<DatabaseProvider> freshDatabase(std::string_view url) {
  return must(extensions().providers.open({std::string(url), Durability::normal, true}));
}

void writeFile(const std::filesystem::path& path, std::string_view content) {
  std::filesystem::create_directories(path.parent_path());
  std::ofstream(path, std::ios::binary) << content;
}

Loaded::Loaded(std::string_view text, Files files) {
  writeFile(folder.path() / "deck.json", text);
  for (const auto& [name, content] : files) {
    writeFile(folder.path() / name, content);
  }
  config = loadConfig(folder.path(), extensions());
}

std::string Loaded::said(Severity least) const {
  std::vector<std::string> lines;
  for (auto [severity, place, message] : config->diagnostics.all()) {
    const std::string prefix = folder.path().string() + "/";
    for (std::size_t at = message.find(prefix); at != std::string::npos; at = message.find(prefix)) {
      message.erase(at, prefix.size());
    }
    if (const Position position = place ? place.file->position(place.offset) : Position();
        severity <= least) {
      lines.push_back(fmt::format("{}:{}: {}", position.line, position.column, message));
    }
  }
  return join(lines, "\n");
}

App::App(std::string_view text, std::string_view providerUrl, Files files)
    : loaded_(text, files), owned_(freshDatabase(providerUrl)), database_(*owned_) {
  start();
}

App::App(std::string_view text, DatabaseProvider& database, Files files)
    : loaded_(text, files), database_(database) {
  start();
}

void App::start() {
  if (loaded_.config->diagnostics.hasErrors()) {
    throw std::runtime_error(loaded_.config->diagnostics.render(Severity::error));
  }
  application_ = std::make_unique<Application>(must(deploy(loaded_.config, database_)));
}

void App::change(FunctionRef<void(Environment&)> change) {
  const auto changed = std::make_shared<Deployment>(*deployment());
  change(changed->environment);
  application_->switchboard().switchTo(changed);
}

const Collection& App::collection(std::string_view name) const {
  return loaded_.config->program.catalog.find(name)->second;
}

Value App::send(std::string_view signature, std::string_view body, std::string_view headers) {
  const std::string_view method = takeUntil(signature, ' ');
  return sendLocalRequest(
      arena_, *application_,
      {method, signature, Value(), json(arena_, headers), body.empty() ? Value() : json(arena_, body)});
}

std::string App::ask(std::string_view signature, std::string_view body, std::string_view headers) {
  const Value answer = send(signature, body, headers);
  const Value content = answer.get("body");
  if (answer.get("status").asInteger() < 300) {
    return toJson(content);
  }
  const Value cause = content.get("detail").orElse(content.get("kind"));
  return fmt::format("{} {}", answer.get("status").asInteger(),
                     cause.isString() ? std::string(cause.asString()) : toJson(content));
}

void checkCases(const std::vector<Case>& cases, std::string_view settings, std::string_view body,
                std::string_view providerUrl) {
  std::string routes;
  for (const Case& one : cases) {
    routes += fmt::format(R"({{"method": "POST", "path": "/{}", "response": {{"body": {}}}}},)"
                          "\n",
                          &one - cases.data(), one.expression);
  }
  App app(fmt::format(R"({{"routes": [{}], {}}})", routes, settings), providerUrl);
  for (const Case& one : cases) {
    INFO(std::string(providerUrl), " ", one.expression.substr(0, 400));
    CHECK(app.ask(fmt::format("POST /{}", &one - cases.data()), body) ==
          (isRefusal(one.answer) ? one.answer : compact(one.answer)));
  }
}

void checkContract(const std::vector<Case>& cases, std::string_view settings, std::string_view body) {
  for (const char* url : providerUrls()) {
    checkCases(cases, settings, body, url);
  }
}

MeasuredRead measureRead(App& app, std::string_view settings, std::string_view expression) {
  const Loaded loaded(
      fmt::format(R"({{{}, "functions": {{"measured": {{"value": {}}}}}}})", settings, expression));
  REQUIRE(loaded.said(Severity::error) == "");
  const Function& function = loaded.config->program.functions.at("measured");
  const Environment environment{&app.database()};
  Arena arena;
  Context context(environment, arena, function.general.slots);
  const std::int64_t before = context.session().effort();
  const Value found = must(function.general.value(context));
  return {found.items().size(), context.session().effort() - before};
}

std::string ids(std::string_view letters) {
  std::vector<std::string> documents;
  for (const char letter : letters) {
    documents.push_back(fmt::format(R"({{"id": "{}"}})", letter));
  }
  return "[" + join(documents, ",") + "]";
}

}  // namespace deck::testing
