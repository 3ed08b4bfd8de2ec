#include <doctest/doctest.h>
#include <fmt/core.h>

#include "tests/support/app.hpp"
#include "tests/support/json.hpp"

namespace deck::testing {
namespace {

constexpr std::string_view proxied = R"({"server": {"trustProxy": true, "metrics": true}, "routes": [
  {"method": "GET", "path": "/ip", "pipeline": [{"$get": "request.ip"}]},
  {"method": "GET", "path": "/origin", "pipeline": [{"$get": "request.origin"}]},
  {"method": "GET", "path": "/alone", "pipeline": [{"$rateLimit": {"key": {"$get": "request.ip"}, "limit": 1, "window": "1h"}}]},
  {"method": "GET", "path": "/list", "pipeline": [{"$rateLimit": {"key": [{"who": {"$get": "request.ip"}}, 1], "limit": 1, "window": "1h"}}]},
  {"method": "GET", "path": "/text", "pipeline": [{"$rateLimit": {"key": {"$renderString": "login {{request.ip}}"}, "limit": 1, "window": "1h"}}]}]})";

std::string from(App& app, std::string_view client, std::string_view signature) {
  return app.ask(signature, "", fmt::format(R"({{"X-Forwarded-For": "{}"}})", client));
}

std::string prefixed(bool isTrusted) {
  return fmt::format(R"({{"server": {{"trustPrefix": {}, "openapi": true}},
    "database": {{"schemas": {{"t": {{"fields": {{"id": {{"type": "integer", "primary": true}}}}}}}}}},
    "routes": [{{"resource": "t", "path": "/t"}},
      {{"method": "GET", "path": "/", "response": {{"headers": {{"Location": "//cdn.example/a"}}, "body": {{"$get": "request.prefix"}}}}}}]}})",
                     isTrusted);
}

}  // namespace

TEST_CASE("request.ip has one spelling, and no port") {
  App app(proxied);
  const std::vector<std::pair<std::string, std::string>> cases = {{"203.0.113.5:50001", "203.0.113.5"},
                                                                  {"[2001:DB8::1]:443", "2001:db8::1"},
                                                                  {"[2001:db8::1]", "2001:db8::1"},
                                                                  {"2001:db8:0:0:0:0:0:1", "2001:db8::1"},
                                                                  {"2001:db8::1:50001", "2001:db8::1"},
                                                                  {"::ffff:203.0.113.5", "203.0.113.5"},
                                                                  {"unknown", "unknown"}};
  for (const auto& [sent, seen] : cases) {
    CHECK(from(app, sent, "GET /ip") == '"' + seen + '"');
  }
}

TEST_CASE("a rate limit counts an IPv6 address as its /64, wherever it is in the key") {
  App app(proxied);
  for (const char* signature : {"GET /alone", "GET /list", "GET /text"}) {
    CHECK(from(app, "2001:db8:0:1::1", signature) == "true");
    CHECK(from(app, "2001:db8:0:1:ffff::2", signature).starts_with("429 "));
    CHECK(from(app, "2001:db8:0:2::1", signature) == "true");
  }
}

TEST_CASE("IPv4 clients behind NAT64 count each for itself") {
  App app(proxied);
  CHECK(from(app, "64:ff9b::203.0.113.5", "GET /alone") == "true");
  CHECK(from(app, "64:ff9b::203.0.113.6", "GET /alone") == "true");
}

TEST_CASE("a forwarded host or scheme that is none is ignored") {
  CHECK(App(proxied).ask("GET /origin", "",
                         R"({"X-Forwarded-Host": "a.example/?", "X-Forwarded-Proto": "javascript"})") ==
        R"("http://localhost")");
}

TEST_CASE("through a proxy, the metrics have only the path that it can deny") {
  App app(proxied);
  CHECK(from(app, "203.0.113.5", "GET /_deck/metrics/") == "404 no route has the path /_deck/metrics/");
  CHECK(app.send("GET /_deck/metrics/").get("status").asInteger() == 200);
}

TEST_CASE("the host of an absolute target counts instead of the Host header") {
  App app(proxied);
  CHECK(app.ask("GET http://a.example:81/origin", "", R"({"Host": "b.example"})") ==
        R"("http://a.example:81")");
  for (const char* signature : {"GET http://user@a.example/origin", "GET http:///origin"}) {
    CHECK(app.ask(signature) == "400 the host in the request's target is not a host name or address");
  }
}

TEST_CASE("a trusted prefix reaches Location, OpenAPI and request.prefix") {
  App app(prefixed(true));
  constexpr std::string_view headers = R"({"X-Forwarded-Prefix": "/api/v1.2/"})";
  CHECK(app.send("POST /t", "{}", headers).get("headers").get("location").asString() == "/api/v1.2/t/1");
  CHECK(toJson(app.send("GET /_deck/openapi.json", "", headers).get("body").get("servers")) ==
        R"([{"url":"/api/v1.2"}])");
  CHECK(app.ask("GET /", "", headers) == R"("/api/v1.2")");
  CHECK(app.send("GET /", "", headers).get("headers").get("location").asString() == "//cdn.example/a");
}

TEST_CASE("a prefix that is no plain path, or isn't trusted, is ignored") {
  App app(prefixed(true));
  for (const char* prefix : {"//evil.example", "https://evil.example", "/a/../b", "/\\\\evil.example", "/a?b",
                             "api", "/", "/%2f"}) {
    CHECK(app.ask("GET /", "", fmt::format(R"({{"X-Forwarded-Prefix": "{}"}})", prefix)) == "null");
  }
  CHECK(App(prefixed(false)).ask("GET /", "", R"({"X-Forwarded-Prefix": "/api"})") == "null");
}

}  // namespace deck::testing
