#include "runtime/executor/replies/cors.hpp"

#include <algorithm>

#include "core/text/regex.hpp"
#include "core/text/scan.hpp"
#include "core/text/text.hpp"

namespace deck {
namespace {

bool fits(std::string_view allowed, std::string_view origin) {
  static const Regex labels = *Regex::compile(R"([\w-]+(\.[\w-]+)*)");
  if (allowed.find('*') == std::string_view::npos) {
    return allowed == origin;
  }
  const std::string_view scheme = takeUntil(allowed, '*');
  return skipPrefix(origin, scheme) && origin.ends_with(allowed) &&
         labels.matchesAll(origin.substr(0, origin.size() - allowed.size()));
}

}  // namespace

std::string_view Cors::allowance(const Request& request) const {
  if (std::ranges::count(origins, "*") > 0) {
    return "*";
  }
  const std::string_view origin = request.header("origin");
  const auto fitsOrigin = [lower = asciiLower(origin)](std::string_view allowed) {
    return fits(allowed, lower);
  };
  return std::ranges::any_of(origins, fitsOrigin) ? origin : "";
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
