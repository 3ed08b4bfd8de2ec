#include "operators/outside/service_target.hpp"

#include <fmt/core.h>

#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "operators/compiler/responder.hpp"
#include "operators/compiler/type_checks.hpp"
#include "operators/outside/curl/url.hpp"

namespace deck {
namespace {

using namespace syntax;

constexpr std::size_t longestUrl = 65'536;
constexpr std::string_view notAUrl = "must be a URL that starts with https:// or http://";

const Service* serviceNamed(const Call& call) {
  Outside& outside = *call.compiler().program().outside;
  const auto& services = outside.services;
  const Node name = call["service"];
  if (name.place().isBuiltIn()) {
    return &outside.authService();
  }
  const auto found = name.text() == Outside::authServiceName ? services.end() : services.find(name.text());
  if (name && found == services.end()) {
    call.error(name, unknownName("service", name.text(), keysOf(services)));
  }
  return found == services.end() ? nullptr : &found->second;
}

void checkKindOfTarget(const Call& call, const Service& service) {
  const std::string name = inQuotes(service.name);
  if (!service.takesAnyPublicHost && call["url"]) {
    call.error(
        call["url"],
        fmt::format(
            R"(the service {} has its own URL, so write "path"; a URL from data needs a service with "anyPublicHost")",
            name));
  } else if (service.takesAnyPublicHost && (call["path"] || !call["url"])) {
    call.error(call["path"] ? call["path"] : call["service"],
               fmt::format(R"(the service {} takes any public host, so write "url", and no "path")", name));
  }
}

bool isHttpUrl(std::string_view text) {
  const std::optional<ParsedUrl> url = ParsedUrl::from(text);
  return url && url->isHttp();
}

/// So that data can't stand in for a parameter of the service's own URL. `query` starts with its `?`.
Status checkNoneRepeated(std::string_view query, std::string_view ownQuery) {
  while (!ownQuery.empty()) {
    std::string_view parameter = takeUntil(ownQuery, '&');
    const std::string_view name = takeUntil(parameter, '=');
    if (query.starts_with(fmt::format("?{}=", name)) ||
        query.find(fmt::format("&{}=", name)) != std::string_view::npos) {
      return validationError(fmt::format("the parameter {} is set by the service's URL", inQuotes(name)));
    }
  }
  return {};
}

UrlParts compileParts(const Call& call) {
  Node path = call["path"];
  std::vector<Node> segments = path.items();
  const bool endsInSlash =
      !segments.empty() && !segments.back().isFromEnv() && segments.back().text("?").empty();
  if (endsInSlash) {
    segments.pop_back();
    path = composeArray(call.compiler().arena(), path, segments);
  }
  return {call.compiler().expression(path, expression(types::array), R"("path")"),
          call["query"] ? call.expression("query") : Expression(), endsInSlash};
}

}  // namespace

std::vector<Key> ServiceTarget::keys() {
  return {
      required("service", text(), "The name of one of the config's `services`."),
      optional(
          "path", expression(types::array),
          R"(Segments to add to its URL. Each stays one, as in `$url`. A last `""`, written out, adds a slash.)"),
      optional("url", input(types::string), "Instead, for a service with `anyPublicHost`: the whole URL."),
  };
}

ServiceTarget::ServiceTarget(Call& call)
    : service_(serviceNamed(call)), url_(call.expression("url")), parts_(compileParts(call)) {
  if (service_ != nullptr) {
    checkKindOfTarget(call, *service_);
  }
  if (url_.constant().isString() && !isHttpUrl(url_.constant().asString())) {
    call.error(call["url"], fmt::format("this {}", notAUrl));
  }
  if (!url_.isConstant() || !parts_.path.isConstant() || !parts_.query.isConstant()) {
    call.effects().errors.insert(ErrorKind::validation);
  }
}

Result<std::string> ServiceTarget::operator()(Context& context) const {
  DECK_TRY(const Value url, url_(context));
  if (service_->takesAnyPublicHost && !(url.isString() && isHttpUrl(url.asString()))) {
    return blame(context, url_.shape(), url, notAUrl, fieldError("url", notAUrl));
  }
  DECK_TRY(std::string target, parts_(context, url.isString() ? url.asString() : ""));
  if (target.size() > longestUrl) {
    return validationError("the URL is longer than 64 KiB");
  }
  return target;
}

Result<HttpCall> callTo(Context& context, const Service& service, std::string_view method,
                        std::string_view target) {
  // A job may have waited while its service changed.
  if (service.takesAnyPublicHost !=
      (!target.empty() && !target.starts_with('/') && !target.starts_with('?'))) {
    return serviceFailure(service, R"(has gained or lost "anyPublicHost" since this was enqueued)");
  }
  std::string_view ownQuery = service.url;
  std::string_view base = takeUntil(ownQuery, '?');
  base.remove_suffix(base.ends_with('/') && target.starts_with('/') ? 1 : 0);
  HttpCall call{service, method, fmt::format("{}{}", base, target), std::string(target)};
  if (!ownQuery.empty()) {
    DECK_CHECK(checkNoneRepeated(target.substr(std::min(target.find('?'), target.size())), ownQuery));
    call.url += fmt::format("{}{}", target.find('?') == std::string_view::npos ? '?' : '&', ownQuery);
  }
  DECK_TRY(const Value headers,
           service.headersFrame.call(context, {}, [&] { return service.headers(context); }));
  DECK_CHECK(setHeaders(call, headers));
  for (HttpHeader& header : call.headers) {
    header.isSecret = true;
  }
  return call;
}

Status setHeaders(HttpCall& call, Value object) {
  for (const auto& [name, given] : object.members()) {
    std::erase_if(call.headers, [key = name](const HttpHeader& header) {
      return equalsIgnoringAsciiCase(header.name, key);
    });
    for (const Value value : given.isArray() ? given.items() : std::span(&given, 1)) {
      const std::string_view problem =
          headerNameProblem(name).empty() ? headerValueProblem(value) : headerNameProblem(name);
      if (!problem.empty()) {
        return executionError(fmt::format("the header {} {}", inQuotes(name), problem));
      }
      if (!value.isNull()) {
        call.headers.push_back(
            {std::string(name), value.isString() ? std::string(value.asString()) : toJson(value)});
      }
    }
  }
  return {};
}

void checkWrittenHeaders(Diagnostics& diagnostics, const Node& headers) {
  for (const Node& header : headers.isPlainObject() ? headers.members() : std::vector<Node>()) {
    std::string_view problem = headerNameProblem(header.key());
    problem = problem.empty() && header.value().isScalar() ? headerValueProblem(header.value()) : problem;
    if (!problem.empty()) {
      diagnostics.error(header.keyPlace(), fmt::format("the header {} {}", inQuotes(header.key()), problem));
    }
  }
}

}  // namespace deck
