#include "runtime/console/console.hpp"

#include <fmt/core.h>

#include "core/system/random.hpp"
#include "core/text/scan.hpp"
#include "operators/security/digests.hpp"
#include "runtime/config/built_in_files.hpp"
#include "runtime/console/views.hpp"
#include "runtime/executor/replies/reply_writer.hpp"

namespace deck {
namespace {

/// One answer holds all of it, so that nothing is served without the token.
void writePage(Reply& reply) {
  const auto part = [](std::string_view name) {
    return builtInFiles().at(fmt::format("runtime/console/page/{}", name));
  };
  const std::string nonce = randomHex(16);
  reply.contentType = "text/html; charset=utf-8";
  reply.body =
      fmt::format(R"({1}<style nonce="{0}">{2}</style><script nonce="{0}" type="module">{3}</script>)", nonce,
                  part("index.html"), part("console.css"), part("console.js"));
  reply.headers = {
      {"Content-Security-Policy",
       fmt::format("default-src 'none'; script-src 'nonce-{0}'; style-src 'nonce-{0}'; img-src data:; "
                   "connect-src 'self'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
                   nonce)},
      {"Referrer-Policy", "no-referrer"},
  };
}

Result<Value> view(const Deployment& deployment, RequestVariables& variables, Arena& arena) {
  const std::string_view name = variables.target.segments.back();
  if (name == "overview") {
    return overviewOf(arena, deployment);
  }
  DECK_TRY(const Body body, parseBody(arena, variables.request, variables.body.bytes(), "", Value::maxDepth));
  if (name == "trace") {
    return traceRequest(arena, deployment, body.value);
  }
  if (name == "jobs") {
    return browseJobs(arena, deployment, body.value);
  }
  return name == "documents" ? browseCollection(arena, deployment, body.value)
                             : validationError("the console has no such call");
}

}  // namespace

ConsoleHandler makeConsole(std::string token) {
  return [token = std::move(token)](const Deployment& deployment, RequestVariables& variables, Arena& arena,
                                    Reply& reply) -> Status {
    const bool isPage = variables.target.segments.size() == 1;
    std::string_view given = variables.request.header("authorization");
    if (const Value inQuery = parseForm(arena, variables.target.query).get("token");
        !skipPrefix(given, "Bearer ")) {
      given = isPage && inQuery.isString() ? inQuery.asString() : "";
    }
    if (!isSameSecret(given, token)) {
      return authError(
          "the console needs its token; open the address that the server printed when it started");
    }
    if (isPage) {
      writePage(reply);
    } else {
      DECK_TRY(const Value shown, view(deployment, variables, arena));
      DECK_CHECK(writeReply({.body = shown}, reply));
    }
    reply.headers.push_back({"Cache-Control", "no-store"});
    return {};
  };
}

}  // namespace deck
