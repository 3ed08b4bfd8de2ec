#include "runtime/config/config.hpp"

#include <fmt/core.h>

#include <set>

#include "core/values/json.hpp"
#include "operators/outside/outside.hpp"
#include "operators/validation/public_schema.hpp"
#include "operators/validation/written_schema.hpp"
#include "runtime/config/accounts/settings.hpp"
#include "runtime/config/collections.hpp"
#include "runtime/config/declared_names.hpp"
#include "runtime/config/describe/openapi.hpp"
#include "runtime/config/files.hpp"
#include "runtime/config/outside/jobs.hpp"
#include "runtime/config/outside/mail.hpp"
#include "runtime/config/outside/services.hpp"
#include "runtime/config/outside/stored_files.hpp"
#include "runtime/config/policy.hpp"
#include "runtime/config/policy_effects.hpp"
#include "runtime/config/review.hpp"
#include "runtime/config/routes.hpp"
#include "runtime/config/web.hpp"

namespace deck {
namespace {

void compileFunctions(Compiler& top, const Node& functions) {
  for (const Node& function : functions.members()) {
    top.program().functions[function.key()].definition = function;
  }
  for (const Node& function : functions.members()) {
    top.function(Node(Value::string(function.key()), &function.origin()));
  }
}

std::vector<Migration> compileMigrations(Compiler& top, const Node& migrations) {
  std::vector<Migration> compiled;
  std::set<std::string> ids;
  for (const Node& migration : migrations.items()) {
    const Node id = migration["id"];
    Compiler compiler = top.forNewFrame();
    compiler.situation().isMigration = true;
    compiled.push_back({id.value().isString() ? std::string(id.text()) : toJson(id.value()),
                        compileSteps(compiler, migration["pipeline"], Need::never)});
    compiler.refuseServiceCalls("a migration, which is a transaction");
    compiled.back().slots = compiler.scope().slots();
    if (id && !ids.insert(compiled.back().id).second) {
      top.diagnostics().error(id.place(),
                              fmt::format("another migration has the id {}", inQuotes(compiled.back().id)));
    }
  }
  return compiled;
}

void compile(Compiler& top, const Node& root, Config& config) {
  Program& program = config.program;
  if (root["constants"]) {
    program.constants = root["constants"];
    program.shapeOfConstants = Shape::of(program.constants);
  }
  program.schemas = root["schemas"];
  program.publicSchemas = publicSchemas(program.arena, program.schemas);
  readCollections(root["database"], program.catalog, config.diagnostics);
  checkDeclaredNames(top, root["database"]);
  checkNamedSchemas(top);
  declareServices(top, root["services"]);
  declareJobs(top, root["jobs"], config.server.limits);
  if (const Node user = underKey("value", root["auth"]["user"])) {
    program.user.definition = composeObject(program.arena, user, {&user, 1});
  }
  compileFunctions(top, root["functions"]);
  top.user(root["auth"].place());
  compileServiceHeaders(top, root["services"]);
  compilePolicy(top, root["database"]["schemas"]);
  compileJobs(top, root["jobs"]);
  const std::size_t readsBefore = program.reads.size();
  config.migrations = compileMigrations(top, root["database"]["migrations"]);
  program.exemptReads(readsBefore);

  Compiler handlers = top.forNewFrame();
  config.onError = compileErrorHandlers(handlers, root["onError"]);
  config.onErrorSlots = handlers.scope().slots();
  compileRoutes(top, root, config.onError, config.router);
  for (const Node& test : root["tests"].items()) {
    config.tests.push_back(compileTest(top, root["testSetup"], test));
  }
  if (config.tests.empty()) {
    compileTest(top, root["testSetup"], {});
  }

  checkCollectionLinks(root["database"], program.catalog, config.diagnostics);
  completePolicy(program, root["database"], config.diagnostics);
  completeCatalog(program.catalog);
  program.doubts.report(config.diagnostics);
  reviewReads(program, config.diagnostics);
}

}  // namespace

std::unique_ptr<Config> loadConfig(std::filesystem::path path, const Extensions& extensions,
                                   const std::optional<std::string>& databaseUrl) {
  if (std::error_code ignored; std::filesystem::is_directory(path, ignored)) {
    path /= "deck.json";
  }
  auto config = std::make_unique<Config>();
  config->program.outside = &config->program.arena.make<Outside>();
  Compiler top(config->program, extensions.operators, config->diagnostics);
  const ConfigFiles files = readConfigFiles(top, path.lexically_normal());
  config->files = files.paths;
  if (files.isIncomplete) {
    return config;
  }
  const Node& root = files.whole;
  config->name = root["name"].text();
  config->written = root;
  config->operators = &extensions.operators;
  config->server = readServerSettings(root["server"], config->diagnostics);
  config->server.publicOrigin = publicOriginOf(root);
  config->secret = readSecret(root["auth"], config->diagnostics);
  config->database = readDatabaseSettings(root["database"], path, extensions.providers, config->diagnostics);
  config->database.url = databaseUrl.value_or(config->database.url);
  readMailSettings(root["mail"], *config);
  readFileSettings(root["files"], *config);
  readStaticFolders(root["static"], *config);
  readTemplates(files, *config);
  compile(top, root, *config);
  checkFileSettings(*config);
  if (root["server"]["openapi"].flag() && !config->diagnostics.hasErrors()) {
    Arena arena;
    config->openApi = toJson(describeApi(arena, *config));
  }
  return config;
}

}  // namespace deck
