#include "runtime/config/outside/services.hpp"

#include <fmt/core.h>

#include "operators/outside/curl/url.hpp"
#include "operators/outside/service_target.hpp"
#include "runtime/config/outside/shared_keys.hpp"

namespace deck {
namespace {

using namespace syntax;

void checkUrl(const Node& written, Diagnostics& diagnostics) {
  const Node url = written["url"];
  if (written["anyPublicHost"].flag()) {
    if (url) {
      diagnostics.error(url.keyPlace(), R"(a service has either "url" or "anyPublicHost")");
    }
    if (written["headers"].holdsEnv()) {
      diagnostics.warning(written["headers"].keyPlace(),
                          "these headers go to any host that a user names, so they can keep no secret");
    }
    return;
  }
  const std::optional<ParsedUrl> parsed = ParsedUrl::from(url.text());
  if (!url) {
    diagnostics.error(written.keyPlace(), R"(a service needs "url", or else "anyPublicHost": true)");
  } else if (!parsed || !parsed->isHttp() || url.text().find('#') != std::string_view::npos) {
    diagnostics.error(url.place(),
                      "a service's URL starts with https:// or http://, and has no space and no #");
  }
}

}  // namespace

Syntax servicesSyntax() {
  return mapOf(object({
      optional("description", text(), "For people."),
      optional("url", text(), "Where it is. Calls add to its path."),
      optional("anyPublicHost", flag(),
               "Instead: each call has a `url`, which may come from a user. Only public addresses are "
               "connected to."),
      optional("headers", mapOf(expression()),
               "Sent with each call, and shown nowhere. They may read `$env` and `constants`."),
      optional("timeout", lengthOfTime(), "For a whole call; `10s` by default."),
      optional("maxBytes", integer(0, 2'000'000'000),
               "The largest body of an answer, unpacked; 8 MiB by default."),
      caFileKey(),
      attemptsKey("How often a webhook to it is tried; 10 by default."),
      retryAfterKey(),
  }));
}

void declareServices(Compiler& top, const Node& services) {
  Diagnostics& diagnostics = top.diagnostics();
  for (const Node& written : services.members()) {
    if (!isCollectionName(written.key()) || written.key() == Outside::authServiceName) {
      diagnostics.error(
          written.keyPlace(),
          "a service's name has 1 to 100 characters and no control character, and is not _auth");
    }
    checkUrl(written, diagnostics);
    Service& service = top.program().outside->services[written.key()];
    service.name = written.key();
    service.url = written["url"].text();
    service.takesAnyPublicHost = written["anyPublicHost"].flag();
    readLengthOfTime(written["timeout"], service.timeout, diagnostics);
    service.maxBytes = static_cast<std::size_t>(written["maxBytes"].integer().value_or(service.maxBytes));
    service.caFile = readCaFile(written, diagnostics);
    service.retries = readRetries(written, diagnostics);
  }
}

void compileServiceHeaders(Compiler& top, const Node& services) {
  for (const Node& written : services.members()) {
    const Node headers = written["headers"];
    Service& service = top.program().outside->services.at(written.key());
    Compiler compiler = top.forNewFrame();
    checkWrittenHeaders(top.diagnostics(), headers);
    service.headers = compiler.expression(headers);
    const Effects& effects = compiler.effects();
    const auto isOfRequest = [](const VariableRead& read) {
      return std::holds_alternative<Builtin>(read.variable);
    };
    if (effects.serviceCall || effects.readsUser || !effects.uses.empty() || !effects.writes.empty() ||
        std::ranges::any_of(compiler.usage().reads(), isOfRequest)) {
      top.diagnostics().error(
          headers.keyPlace(),
          R"(a service's headers can't use the request, the database or a service; put those in the "headers" of $http)");
    }
    service.headersFrame.takeFrom(compiler);
  }
}

}  // namespace deck
