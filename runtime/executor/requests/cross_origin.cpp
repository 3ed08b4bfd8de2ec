#include "runtime/executor/requests/cross_origin.hpp"

#include <algorithm>

#include "core/text/scan.hpp"
#include "core/text/text.hpp"

namespace deck {
namespace {

/// A proxy that isn't trusted may have ended TLS, so https is no sign of another origin. The reverse is.
bool isOwnOrigin(std::string_view origin, const Destination& own) {
  const bool isSecure = skipPrefix(origin, "https://");
  if (!isSecure && (own.scheme == "https" || !skipPrefix(origin, "http://"))) {
    return false;
  }
  const std::string_view defaultPort = isSecure ? ":443" : ":80";
  const auto withoutDefaultPort = [&](std::string_view host) {
    return host.substr(0, host.size() - (host.ends_with(defaultPort) ? defaultPort.size() : 0));
  };
  return equalsIgnoringAsciiCase(withoutDefaultPort(origin), withoutDefaultPort(own.host));
}

/// Pages can't set either header, and other clients send neither.
bool isFromAnotherOrigin(const ServerSettings& settings, const RequestVariables& variables) {
  if (const std::string_view site = variables.request.header("sec-fetch-site"); !site.empty()) {
    return site != "same-origin" && site != "none";
  }
  const std::string_view origin = variables.request.header("origin");
  return !origin.empty() && origin != settings.publicOrigin && !isOwnOrigin(origin, variables.destination());
}

bool carriesCookies(const Request& request) {
  return std::ranges::any_of(request.headers, [](const RequestHeader& header) {
    return header.name == "cookie" && !header.value.empty();
  });
}

}  // namespace

bool isSafeMethod(std::string_view method) {
  return method == "GET" || method == "HEAD" || method == "OPTIONS";
}

bool isCrossSiteWithCookies(const ServerSettings& settings, const RequestVariables& variables) {
  return carriesCookies(variables.request) && variables.request.header("sec-fetch-site") != "same-site" &&
         isFromAnotherOrigin(settings, variables);
}

bool guardsOrigin(const ServerSettings& settings, const Route& route) {
  return (route.readsCookies || route.sameOriginWrites || settings.sameOriginWrites) && !route.crossOrigin &&
         !isSafeMethod(route.method);
}

std::string_view objectionToOrigin(const ServerSettings& settings, const RequestVariables& variables) {
  if (!guardsOrigin(settings, *variables.route) || !isFromAnotherOrigin(settings, variables)) {
    return {};
  }
  const bool isAllowed = settings.cors && settings.cors->allows(variables.request);
  if (variables.route->readsCookies && carriesCookies(variables.request) &&
      !(isAllowed && settings.cors->credentials)) {
    return "a page of another origin may not write with cookies; allow it in server.cors with credentials, "
           "or give the route crossOrigin";
  }
  if (variables.route->sameOriginWrites && !isAllowed) {
    return "a page of another origin may not write here; allow it in server.cors";
  }
  if (settings.sameOriginWrites && !isAllowed) {
    return "a page of another origin may not write; allow it in server.cors, or give the route crossOrigin";
  }
  return {};
}

}  // namespace deck
