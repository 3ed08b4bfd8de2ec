#include "runtime/executor/application.hpp"

#include <fmt/core.h>

#include "core/outcome.hpp"
#include "core/system/log.hpp"
#include "core/tasks/task.hpp"
#include "core/text/text.hpp"
#include "core/text/utf8.hpp"
#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "runtime/executor/compression/compression.hpp"
#include "runtime/executor/replies/reply_writer.hpp"
#include "runtime/executor/replies/stored_file.hpp"
#include "runtime/executor/requests/cross_origin.hpp"
#include "runtime/executor/routing/route_runner.hpp"

namespace deck {
namespace {

/// Enough for most requests, so that they allocate once.
constexpr std::size_t firstArenaBytes = 16'384;

bool isRead(const Request& request) {
  return request.method == "GET" || request.method == "HEAD";
}

void refuseMethod(const Request& request, const std::string& allowed, Reply& reply) {
  writeProblem(405, fmt::format("this path takes {}, but not {}", allowed, shorten(request.method, 20)),
               reply);
  reply.headers.push_back({"Allow", allowed});
}

void refusePath(const Target& target, Reply& reply) {
  writeProblem(404, fmt::format("no route has the path {}", shorten(target.path, 200)), reply);
}

void writeRefusal(const Refusal& refusal, RequestVariables& variables, Reply& reply) {
  logFailure({ErrorKind::execution, refusal.status, refusal.detail}, variables);
  writeProblem(refusal.status, refusal.detail, reply, variables.id());
}

/// A proxy may deny the exact path, so through one there is no other spelling.
bool servesMetrics(const Config& config, const RequestVariables& variables) {
  return config.server.hasMetrics &&
         (variables.target.path == "/_deck/metrics" || variables.request.header("x-forwarded-for").empty());
}

std::string openApiUnder(Arena& arena, const Config& config, std::string_view prefix) {
  if (prefix.empty()) {
    return config.openApi;
  }
  const Value servers = makeArray(arena, {makeObject(arena, {{"url", Value::string(prefix)}})});
  return toJson(withMember(arena, parseStored(arena, config.openApi), "servers", servers));
}

Coding codingFor(const ServerSettings& settings, const RequestVariables& variables) {
  const Request& request = variables.request;
  const std::string_view accepted = request.header("accept-encoding");
  const bool staysPlain =
      accepted.empty() || !request.header("range").empty() || isCrossSiteWithCookies(settings, variables);
  return staysPlain ? Coding::identity : chooseCoding(accepted);
}

Status followFileLink(const Environment& environment, const RequestVariables& variables, Arena& arena,
                      Reply& reply) {
  const Node query(parseForm(arena, variables.target.query));
  const std::optional<FileOrder> order =
      unsealOrder(query["token"].text(), environment.now(), environment.secret);
  if (order && !environment.secret.empty()) {
    return sendStoredFile(environment, *order, variables.request, reply);
  }
  writeProblem(403, "this link is wrong, or has expired", reply);
  return {};
}

void addPrefix(std::string_view prefix, Reply& reply) {
  for (auto& [name, value] : reply.headers) {
    if (equalsIgnoringAsciiCase(name, "location") && value.starts_with('/') && !value.starts_with("//")) {
      value.insert(0, prefix);
    }
  }
}

/// The query string is left out, because it may hold a token.
void logAccess(RequestVariables& variables, const Reply& reply, Task::Clock::duration taken) {
  const Request& request = variables.request;
  const std::string_view path = variables.target.path.empty()
                                    ? request.target.substr(0, request.target.find('?'))
                                    : variables.target.path;
  const std::string ip = variables.ip();
  const auto microseconds = std::chrono::duration_cast<std::chrono::microseconds>(taken).count();
  log(LogLevel::info, "request",
      {
          {"method", Value::string(request.method)},
          {"path", Value::string(path.substr(0, 1000))},
          {"status", Value::integer(reply.status)},
          {"ms", Value::number(static_cast<double>(microseconds) / 1000)},
          {"ip", Value::string(ip)},
          {"route", variables.route == nullptr ? Value() : Value::string(variables.route->path)},
          {"requestId", Value::string(variables.id())},
      });
}

}  // namespace

Status Application::answerOwn(const Deployment& deployment, RequestVariables& variables, Arena& arena,
                              Reply& reply) {
  const Config& config = *deployment.config;
  const Router::Segments path = variables.target.segments;
  if (console_ && (path.size() == 1 || (path.size() == 3 && path[1] == "console"))) {
    return console_(deployment, variables, arena, reply);
  }
  const std::string_view name = path.size() == 2 ? path[1] : "";
  const bool isFileLink = variables.target.path == fileLinkPath && deployment.environment.files;
  if (name != "health" && !isFileLink && (name != "metrics" || !servesMetrics(config, variables)) &&
      (name != "openapi.json" || config.openApi.empty())) {
    refusePath(variables.target, reply);
  } else if (!isRead(variables.request)) {
    refuseMethod(variables.request, "GET, HEAD", reply);
  } else if (isFileLink) {
    return followFileLink(deployment.environment, variables, arena, reply);
  } else if (name == "health") {
    const bool isUp = deployment.environment.database->checkHealth().ok();
    reply.status = isUp ? 200 : 503;
    reply.contentType = "application/json";
    reply.body =
        isUp ? R"({"status":"ok","database":"up"})" : R"({"status":"unavailable","database":"down"})";
  } else {
    reply.contentType = name == "metrics" ? "text/plain; version=0.0.4; charset=utf-8" : "application/json";
    reply.body =
        name == "metrics" ? metrics_.render(deployment) : openApiUnder(arena, config, variables.prefix);
  }
  return {};
}

Status Application::dispatch(const Deployment& deployment, RequestVariables& variables, Arena& arena,
                             Reply& reply) {
  const Config& config = *deployment.config;
  const Request& request = variables.request;
  if (request.method == "OPTIONS" && request.target == "*") {
    reply.status = 204;
    reply.headers.push_back({"Allow", "DELETE, GET, HEAD, OPTIONS, PATCH, POST, PUT"});
    return {};
  }
  DECK_TRY(variables.target, parseTarget(arena, request.target));
  if (config.server.cors && config.server.cors->answerPreflight(request, reply)) {
    return {};
  }
  const Router::Segments path = variables.target.segments;
  if (!path.empty() && path.front() == reservedSegment) {
    return answerOwn(deployment, variables, arena, reply);
  }
  if (const Route* route = config.router.find(request.method, path)) {
    variables.route = route;
    variables.body.setRoute(*route);
    if (const std::string_view objection = objectionToOrigin(config.server, variables); !objection.empty()) {
      writeProblem(403, objection, reply);
      return {};
    }
    return runRoute(deployment, *route, variables, arena, reply);
  }
  std::string allowed = config.router.allowedMethods(path);
  for (const StaticFolder& folder : config.staticFolders) {
    if (const std::optional<StaticFile> file = folder.find(variables.target, request)) {
      if (isRead(request)) {
        const ServerSettings& settings = config.server;
        return file->send(variables.target, request,
                          settings.compresses ? std::optional(codingFor(settings, variables)) : std::nullopt,
                          reply);
      }
      allowed = allowed.empty() ? "GET, HEAD" : allowed;
    }
  }
  if (allowed.empty()) {
    refusePath(variables.target, reply);
    if (!config.staticFolders.empty()) {
      reply.headers.push_back({"Vary", "Accept"});
    }
  } else {
    refuseMethod(request, allowed, reply);
  }
  return {};
}

// What every reply goes through last.
void Application::finish(const ServerSettings& settings, RequestVariables& variables,
                         Task::Clock::time_point start, Reply& reply) {
  if (!variables.prefix.empty()) {
    addPrefix(variables.prefix, reply);
  }
  if (settings.cors) {
    settings.cors->decorate(variables.request, reply);
  }
  if (settings.hasMetrics) {
    metrics_.count(variables.route, reply.status, Task::Clock::now() - start);
  }
  if (isLogged(LogLevel::info)) {
    logAccess(variables, reply, Task::Clock::now() - start);
  }
}

bool Application::attempt(const Request& request, Carried& carried, Reply& reply) {
  Switchboard::Line line(switchboard_);
  const ServerSettings& settings = line.deployment().config->server;
  Task& task = Task::current();
  task.limitTime(settings.limits.requestTime);
  task.limitMemory(line.deployment().environment.memory);
  const Task::Clock::time_point start = task.deadline() - settings.limits.requestTime;

  Arena arena(settings.limits.requestMemoryBytes, firstArenaBytes);
  const RequestBody::Source source{line, carried.form};
  RequestVariables variables(request, settings.trustedProxies, &source);
  variables.earlierCharges = carried.charges;
  variables.prefix = settings.trustsPrefix ? forwardedPrefix(request, settings.trustedProxies) : "";
  const Status status = catchAll([&] { return dispatch(line.deployment(), variables, arena, reply); });
  task.liftTimeLimit();
  task.limitMemory({});
  if (const std::optional<Refusal>& refusal = variables.body.refusal()) {
    writeRefusal(*refusal, variables, reply);
  } else if (variables.body.isStale()) {
    carried.charges = variables.charges;
    return false;
  } else if (!status.ok()) {
    logFailure(status.error(), variables);
    writeProblem(status.error(), variables.id(), reply);
  }
  if (carried.form && !carried.form->uploads.empty()) {
    carried.form->discardStrays(line.deployment());
  }
  finish(settings, variables, start + variables.body.waited(), reply);
  if (settings.compresses) {
    compressReply(reply, [&] { return codingFor(settings, variables); });
  }
  return true;
}

void Application::handle(const Request& request, Reply& reply) {
  for (Carried carried; !attempt(request, carried, reply);) {
    reply.clear();
  }
}

void Application::refuse(const Request& request, const Refusal& refusal, Reply& reply) {
  const std::shared_ptr<const Deployment> current = switchboard_.current();
  RequestVariables variables(request, current->config->server.trustedProxies);
  writeRefusal(refusal, variables, reply);
  finish(current->config->server, variables, Task::Clock::now(), reply);
}

}  // namespace deck
