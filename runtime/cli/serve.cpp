#include <fmt/core.h>

#include "core/system/log.hpp"
#include "core/system/random.hpp"
#include "core/tasks/memory.hpp"
#include "core/time/time.hpp"
#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "runtime/cli/commands.hpp"
#include "runtime/cli/reloader.hpp"
#include "runtime/config/machine.hpp"
#include "runtime/console/console.hpp"
#include "runtime/executor/application.hpp"
#include "runtime/http/server.hpp"

namespace deck {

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
  DECK_TRY(instance, startInstance(invocation, config, config->database));
  const std::string token = randomHex(16);
  Application application(instance.deployment, invocation.hasConsole ? makeConsole(token) : nullptr);
  Reloader reloader(invocation, application.switchboard());
  server->stopOnSignals();
  server->onHangUp([&reloader] { reloader.request(); });
  const bool isIpv6 = settings.host.find(':') != std::string::npos;
  const std::string address = fmt::format("{}://{}:{}", settings.tls ? "https" : "http",
                                          isIpv6 ? "[" + settings.host + "]" : settings.host, server->port());
  const std::string database = instance.database->describe();
  const std::string console = invocation.hasConsole ? fmt::format("{}/_deck/?token={}", address, token) : "";
  if (invocation.logsJson) {
    Arena arena;
    fmt::print("{}\n",
               toJson(makeObject(arena, {{"time", Value::string(arena, formatInstant(currentInstant()))},
                                         {"level", Value::string("info")},
                                         {"message", Value::string("serving")},
                                         {"address", Value::string(address)},
                                         {"database", Value::string(database)},
                                         {"console", console.empty() ? Value() : Value::string(console)}})));
  } else {
    fmt::print("Serving {} on {}\nDatabase: {}\n{}",
               config->name.empty() ? config->files.front().string() : config->name, address, database,
               console.empty() ? "" : "Console: " + console + "\n");
  }
  std::fflush(stdout);
  server->run(application);
  log(LogLevel::info, "stopped");
  return {};
}

}  // namespace deck
