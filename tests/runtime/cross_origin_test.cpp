#include <doctest/doctest.h>
#include <fmt/core.h>

#include "tests/support/app.hpp"
#include "tests/support/json.hpp"

namespace deck::testing {
namespace {

/// `server` is the members of that setting.
std::string site(std::string_view server = "") {
  return fmt::format(R"({{"server": {{{}}},
    "database": {{"schemas": {{"t": {{}}}}}},
    "functions": {{"session": {{"value": {{"$get": "cookies.s"}}}}}},
    "middleware": {{"signedIn": {{"pipeline": [{{"$call": "session"}}]}}}},
    "routes": [
      {{"method": "POST", "path": "/cookie", "pipeline": [{{"$get": "cookies.s"}}]}},
      {{"method": "GET", "path": "/cookie", "pipeline": [{{"$get": "cookies.s"}}]}},
      {{"method": "PUT", "path": "/header", "pipeline": [{{"$get": "headers.cookie"}}]}},
      {{"method": "PUT", "path": "/headers", "pipeline": [{{"$keys": {{"$get": "headers"}}}}]}},
      {{"method": "PUT", "path": "/query", "pipeline": [{{"$jsonPath": "$.cookies.s"}}]}},
      {{"method": "PUT", "path": "/text", "pipeline": [{{"$renderString": "{{{{cookies.s}}}}"}}]}},
      {{"method": "PUT", "path": "/handler", "pipeline": [{{"value": 1}}], "onError": {{"default": {{"body": {{"$get": "cookies"}}}}}}}},
      {{"resource": "t", "path": "/t", "middleware": ["signedIn"]}},
      {{"resource": "t", "path": "/open", "middleware": ["signedIn"], "crossOrigin": true}},
      {{"method": "POST", "path": "/return", "crossOrigin": true, "pipeline": [{{"$get": "cookies.s"}}]}},
      {{"method": "POST", "path": "/token", "pipeline": [{{"value": [{{"$get": "headers.authorization"}}, {{"$jsonPath": "$.headers.accept"}}]}}]}}]}})",
                     server);
}

bool isRefused(App& app, std::string_view signature, std::string_view headers) {
  return app.send(signature, "{}", fmt::format("{{{}}}", headers)).get("status").asInteger() == 403;
}

constexpr std::string_view forged = R"("Cookie": "s=1", "Origin": "https://other.example")";

}  // namespace

TEST_CASE("another origin can't write with a cookie, however the route reads it") {
  App app(site());
  for (const char* signature : {"POST /cookie", "PUT /header", "PUT /headers", "PUT /query", "PUT /text",
                                "PUT /handler", "POST /t", "PATCH /t/1", "DELETE /t/1"}) {
    CAPTURE(signature);
    CHECK(isRefused(app, signature, forged));
  }
  CHECK(app.ask("GET /t") == "[]");
}

TEST_CASE("reads, routes without cookies and requests without cookies are left alone") {
  App app(site());
  CHECK(!isRefused(app, "GET /cookie", forged));
  CHECK(!isRefused(app, "POST /token", forged));
  CHECK(!isRefused(app, "POST /cookie", R"("Origin": "https://other.example")"));
}

TEST_CASE("Sec-Fetch-Site tells the origin, and failing that Origin against the host") {
  App app(site(R"("trustProxy": true)"));
  const std::vector<std::pair<std::string, bool>> cases = {
      {"", false},
      {R"("Sec-Fetch-Site": "same-origin", "Origin": "https://other.example",)", false},
      {R"("Sec-Fetch-Site": "none",)", false},
      {R"("Sec-Fetch-Site": "same-site", "Origin": "http://app.example",)", true},
      {R"("Sec-Fetch-Site": "cross-site",)", true},
      {R"("Origin": "http://APP.example:80",)", false},
      {R"("Origin": "https://app.example",)", false},
      {R"("Origin": "http://app.example", "X-Forwarded-Proto": "https",)", true},
      {R"("Origin": "http://app.example:81",)", true},
      {R"("Origin": "http://app.example.other.example",)", true},
      {R"("Origin": "null",)", true},
      {R"("Origin": "https://public.example", "X-Forwarded-Host": "public.example:443",)", false},
  };
  for (const auto& one : cases) {
    CAPTURE(one.first);
    CHECK(isRefused(app, "POST /cookie", one.first + R"("Host": "app.example", "Cookie": "s=1")") ==
          one.second);
  }
}

TEST_CASE("cors lets an origin write with cookies only with credentials") {
  for (const bool credentials : {false, true}) {
    App app(site(
        fmt::format(R"("cors": {{"origins": ["https://other.example"], "credentials": {}}})", credentials)));
    CHECK(isRefused(app, "POST /cookie", forged) == !credentials);
    CHECK(isRefused(app, "POST /cookie", R"("Cookie": "s=1", "Origin": "https://third.example")"));
  }
}

TEST_CASE("sameOriginWrites refuses every write from an origin that cors doesn't allow") {
  App app(site(R"("sameOriginWrites": true, "cors": {"origins": ["https://friend.example"]})"));
  CHECK(isRefused(app, "POST /token", R"("Origin": "https://other.example")"));
  CHECK(!isRefused(app, "POST /token", R"("Origin": "https://friend.example")"));
  CHECK(!isRefused(app, "POST /token", ""));
}

TEST_CASE("a route with crossOrigin is exempt from both guards") {
  App app(site(R"("sameOriginWrites": true)"));
  CHECK(!isRefused(app, "POST /return", forged));
  CHECK(!isRefused(app, "POST /open", forged));
}

TEST_CASE("crossOrigin on a read gets a warning") {
  CHECK(
      Loaded(R"({"routes": [{"crossOrigin": true, "method": "GET", "path": "/", "response": {}}]})").said() ==
      R"(1:14: "crossOrigin" is for writes; server.cors lets other origins read)");
}

TEST_CASE("a wildcard origin stands for the subdomains, on that scheme and port") {
  App app(R"({"server": {"cors": {"origins": ["https://*.preview.example"], "credentials": true}}})");
  const auto isAllowed = [&](std::string_view origin) {
    const Value headers = app.send("GET /", "", fmt::format(R"({{"Origin": "{}"}})", origin)).get("headers");
    return headers.get("access-control-allow-origin").isString();
  };
  CHECK(isAllowed("https://pr-7.preview.example"));
  CHECK(isAllowed("https://a.b.preview.example"));
  for (const char* origin :
       {"https://preview.example", "https://.preview.example", "https://evilpreview.example",
        "http://a.preview.example", "https://a.preview.example:444", "https://a.preview.example.evil.example",
        "https://evil.example/.preview.example"}) {
    CHECK(!isAllowed(origin));
  }
}

TEST_CASE("a wildcard stands only at the start of a host, above more than a top-level domain") {
  for (const char* origin :
       {"https://*.com", "https://a.*.example", "https://*", "*://a.example", "https://*a.example"}) {
    CHECK(Loaded(fmt::format(R"({{"server": {{"cors": {{"origins": ["{}"]}}}}}})", origin))
              .config->diagnostics.hasErrors());
  }
}

}  // namespace deck::testing
