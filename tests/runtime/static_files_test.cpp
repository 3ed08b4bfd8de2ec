#include <doctest/doctest.h>
#include <fmt/core.h>

#include "tests/support/app.hpp"
#include "tests/support/json.hpp"

namespace deck::testing {
namespace {

App site(std::string_view fallback = "index.html") {
  return App(
      fmt::format(
          R"({{"static": [{{"path": "/", "directory": "www", "fallback": "{}"}}, {{"path": "/docs", "directory": "www/a b"}}]}})",
          fallback),
      "memory:",
      {{"www/index.html", "shell"},
       {"www/about.html", "about"},
       {"www/about/logo.txt", ""},
       {"www/a b/index.html", "inner"},
       {"www/blank.txt", "blank"},
       {"www/.env", "secret"},
       {"www/.well-known/security.txt", "contact"},
       {"www/.well-known/.hidden", "secret"},
       {"www/about/.well-known/a.txt", "secret"},
       {"www/clip.MOV", "m"},
       {"www/clip.vtt", "v"}});
}

/// The body, or else the status and the Location.
std::string fetch(App& app, std::string_view path, std::string_view accept = "*/*") {
  const Value answer =
      app.send(fmt::format("GET {}", path), "", fmt::format(R"({{"Accept": "{}"}})", accept));
  const Value location = answer.get("headers").get("location").orElse(Value::string(""));
  const std::int64_t status = answer.get("status").asInteger();
  return status == 200 ? std::string(answer.get("body").asString())
                       : fmt::format("{}{}", status, location.asString());
}

}  // namespace

TEST_CASE("a page answers for a path that isn't there") {
  App app = site();
  CHECK(fetch(app, "/orders/7") == "shell");
  CHECK(fetch(app, "/users/ada.lovelace", "") == "shell");
  CHECK(app.send("GET /orders/7").get("headers").get("vary").asString() == "Accept");
}

TEST_CASE("a page doesn't answer for a missing file, or to a client that takes no HTML") {
  App app = site();
  CHECK(fetch(app, "/assets/old.js") == "404");
  CHECK(fetch(app, "/.well-known/openid-configuration") == "404");
  CHECK(fetch(app, "/orders/7", "application/json") == "404");
  CHECK(fetch(app, "/orders/7", "*/*, text/html; q=0") == "404");
}

TEST_CASE("a request that names HTML always gets the page") {
  App app = site();
  CHECK(fetch(app, "/packages/chart.js", "application/json, Text/HTML;q=0.9") == "shell");
}

TEST_CASE("a fallback that is no page answers for anything") {
  App app = site("blank.txt");
  CHECK(fetch(app, "/avatar.png", "image/*") == "blank");
}

TEST_CASE("of the names with a dot, only .well-known at the top is served") {
  App app = site();
  CHECK(fetch(app, "/.well-known/security.txt") == "contact");
  for (const char* path :
       {"/.env", "/.well-known/.hidden", "/.well-known/../.env", "/about/.well-known/a.txt"}) {
    CHECK(fetch(app, path, "text/html") == "404");
  }
}

TEST_CASE("a folder with an index redirects to its trailing slash") {
  App app = site();
  CHECK(fetch(app, "/a%20b?x=1") == "301/a%20b/?x=1");
  CHECK(fetch(app, "/docs") == "301/docs/");
  CHECK(fetch(app, "/docs/") == "inner");
}

TEST_CASE("a page is found without its .html") {
  App app = site();
  CHECK(fetch(app, "/about") == "about");
}

TEST_CASE("a file's type follows from its extension, in any case") {
  App app = site();
  CHECK(app.send("HEAD /clip.MOV").get("headers").get("content-type").asString() == "video/quicktime");
  CHECK(app.send("HEAD /clip.vtt").get("headers").get("content-type").asString() ==
        "text/vtt; charset=utf-8");
}

}  // namespace deck::testing
