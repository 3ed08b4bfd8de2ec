#include "runtime/executor/cors.hpp"

#include <algorithm>

#include "core/text.hpp"

namespace deck {

std::string_view Cors::allowance(const Request& request) const {
  if (std::ranges::count(origins, "*") > 0) {
    return "*";
  }
  const std::string_view origin = request.header("origin");
  return std::ranges::count(origins, asciiLower(origin)) > 0 ? origin : "";
}

bool Cors::answerPreflight(const Request& request, Reply& reply) const {
  const std::string_view method = request.header("access-control-request-method");
  if (request.method != "OPTIONS" || method.empty() || request.header("origin").empty()) {
    return false;
  }
  reply.status = 204;
  if (allows(request)) {
    reply.headers.push_back({"Access-Control-Allow-Methods", std::string(method)});
    if (const std::string_view headers = request.header("access-control-request-headers"); !headers.empty()) {
      reply.headers.push_back({"Access-Control-Allow-Headers", std::string(headers)});
    }
    reply.headers.push_back({"Access-Control-Max-Age", "600"});
  }
  return true;
}

void Cors::decorate(const Request& request, Reply& reply) const {
  const std::string_view allowed = allowance(request);
  if (allowed != "*") {
    reply.headers.push_back({"Vary", "Origin"});
  }
  // A browser refuses an answer with two of these, so a route's own stands.
  const bool routeDecides = std::ranges::any_of(reply.headers, [](const ReplyHeader& header) {
    return equalsIgnoringAsciiCase(header.name, "access-control-allow-origin");
  });
  if (allowed.empty() || routeDecides) {
    return;
  }
  reply.headers.push_back({"Access-Control-Allow-Origin", std::string(allowed)});
  reply.headers.push_back({"Access-Control-Expose-Headers", exposedHeaders});
  if (credentials) {
    reply.headers.push_back({"Access-Control-Allow-Credentials", "true"});
  }
}

}  // namespace deck
