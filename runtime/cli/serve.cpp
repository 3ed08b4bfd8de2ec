#include <fmt/core.h>

#include "core/system/log.hpp"
#include "core/system/random.hpp"
#include "core/tasks/memory.hpp"
#include "core/time/time.hpp"
#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "operators/files/cleaning.hpp"
#include "runtime/cli/commands.hpp"
#include "runtime/cli/reloader.hpp"
#include "runtime/config/machine.hpp"
#include "runtime/console/console.hpp"
#include "runtime/executor/application.hpp"
#include "runtime/http/server.hpp"
#include "runtime/jobs/runners.hpp"

namespace deck {
namespace {

/// The last process may have been killed during an upload.
Status sweepSoon(const Deployment& deployment) {
  Arena arena;
  Context context(deployment.environment, arena, 0);
  return orderSweep(deployment.config->program, context);
}

}  // namespace

Status serveCommand(const Invocation& invocation) {
  keepSomeFreeMemory();
  DECK_TRY(const auto config, loadAndReport(invocation));
  const ServerSettings& settings = config->server;
  const ServerOptions options{settings.host, settings.port,
                              settings.threads == 0 ? usableCores() : settings.threads, settings.limits,
                              settings.tls};
  // Declared first, so that the streams which the server holds end before their database does.
  Instance instance;
  DECK_TRY(const std::unique_ptr<Server> server, Server::listen(options));
  config->server.boundPort = server->port();
  if (config->written["auth"]["accounts"] && settings.publicOrigin.empty() && settings.listensEverywhere()) {
    log(LogLevel::warn,
        "links in mail lead to localhost; set auth.accounts.origin to where browsers reach this app");
  }
  DECK_TRY(instance, startInstance(invocation, config, config->database));
  DECK_CHECK(instance.deployment->environment.files ? sweepSoon(*instance.deployment) : Status());
  const std::string token = randomHex(16);
  Application application(instance.deployment, invocation.hasConsole ? makeConsole(token) : nullptr);
  JobRunners jobs([&metrics = application.metrics()](const Ending& ending) {
    metrics.countJob(ending.claim.definition->name, outcomeOf(ending));
  });
  jobs.switchTo(instance.deployment);
  std::optional<Reloader> reloader(std::in_place, invocation, application.switchboard(), jobs);
  server->stopOnSignals();
  server->onHangUp([&reloader] { reloader->request(); });
  const std::string address = settings.address();
  const std::string database = instance.database->describe();
  const std::string console = invocation.hasConsole ? fmt::format("{}/_deck/?token={}", address, token) : "";
  const Outside& outside = instance.deployment->outside();
  const std::string outbox = outside.sendsMail() && outside.mail.url.empty()
                                 ? std::filesystem::absolute(outside.mail.outbox).lexically_normal().string()
                                 : "";
  if (invocation.logsJson) {
    Arena arena;
    fmt::print("{}\n",
               toJson(makeObject(arena, {{"time", Value::string(arena, formatInstant(currentInstant()))},
                                         {"level", Value::string("info")},
                                         {"message", Value::string("serving")},
                                         {"address", Value::string(address)},
                                         {"database", Value::string(database)},
                                         {"console", console.empty() ? Value() : Value::string(console)},
                                         {"outbox", outbox.empty() ? Value() : Value::string(outbox)}})));
  } else {
    fmt::print("Serving {} on {}\nDatabase: {}\n{}{}",
               config->name.empty() ? config->files.front().string() : config->name, address, database,
               console.empty() ? "" : "Console: " + console + "\n",
               outbox.empty()
                   ? ""
                   : fmt::format("Mail: there is no mail.url, so messages are written as .eml files to {}\n",
                                 outbox));
  }
  std::fflush(stdout);
  server->run(application);
  reloader.reset();
  jobs.stop();
  log(LogLevel::info, "stopped");
  return {};
}

}  // namespace deck
