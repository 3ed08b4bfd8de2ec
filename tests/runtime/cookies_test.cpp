#include <fmt/core.h>

#include "core/values/json.hpp"
#include "tests/support/warnings.hpp"

namespace deck::testing {
namespace {

std::string setting(std::string_view cookies) {
  return fmt::format(R"({{"server": {{"trustProxy": true}}, "routes": [
    {{"method": "POST", "path": "/", "response": {{"cookies": {}}}}},
    {{"method": "GET", "path": "/", "response": {{"body": {{"$get": "cookies"}}}}}}]}})",
                     cookies);
}

std::string linesOf(Value answer) {
  return toJson(answer.get("headers").get("set-cookie"));
}

}  // namespace

TEST_CASE("a cookie is HttpOnly and Lax by default, and Secure on HTTPS") {
  App app(setting(R"({"sid": {"value": "a"}})"));
  CHECK(linesOf(app.send("POST /")) == R"("sid=a; Path=/; HttpOnly; SameSite=Lax")");
  CHECK(linesOf(app.send("POST /", "", R"({"Host": "a.example", "X-Forwarded-Proto": "https"})")) ==
        R"("sid=a; Path=/; HttpOnly; SameSite=Lax; Secure")");
}

TEST_CASE("a cookie takes attributes, and null clears one") {
  App app(setting(
      R"({"a": {"value": 1, "maxAge": "1h", "path": "/x", "httpOnly": false, "sameSite": "none"}, "b": null})"));
  CHECK(
      linesOf(app.send("POST /")) ==
      R"(["a=1; Path=/x; Max-Age=3600; SameSite=None; Secure","b=; Path=/; Max-Age=0; HttpOnly; SameSite=Lax"])");
}

TEST_CASE("a user's text in a cookie adds no attribute, and comes back as it was") {
  App app(setting(R"({"name": {"value": {"$get": "body"}}})"));
  CHECK(linesOf(app.send("POST /", R"("é; Domain=x")")) ==
        R"("name=%C3%A9%3B%20Domain%3Dx; Path=/; HttpOnly; SameSite=Lax")");
  CHECK(app.ask("GET /", "", R"({"Cookie": "name=%C3%A9%3B%20Domain%3Dx"})") == R"({"name":"é; Domain=x"})");
}

TEST_CASE("a user's text in a cookie's path is refused where it would end the attribute") {
  App app(setting(R"({"a": {"value": "b", "path": {"$get": "body.path"}}})"));
  CHECK(app.ask("POST /", R"({"path": "/; Domain=x"})") ==
        "400 body.path: can't hold a semicolon, a space or anything but ASCII");
}

TEST_CASE("a misspelt attribute of a cookie is a load error") {
  CHECK(warningsOf(setting(R"({"a": {"value": "b", "maxage": 1}})")).ends_with(R"(did you mean "maxAge"?)"));
}

TEST_CASE("a last step sets cookies where one is spelt out, and gets a warning otherwise") {
  const auto lastStep = [](std::string_view cookies) {
    return fmt::format(
        R"({{"routes": [{{"method": "GET", "path": "/", "pipeline": [{{"value": {{"status": 204, "cookies": {}}}}}]}}]}})",
        cookies);
  };
  CHECK(linesOf(
            App(lastStep(
                    R"({"a": {"value": 1}, "b": {"$if": {"condition": {"$get": "query.b"}, "then": null}}})"))
                .send("GET /")) == R"("a=1; Path=/; HttpOnly; SameSite=Lax")");
  CHECK(warningsOf(lastStep(R"({"a": "b"})")) ==
        R"(this is sent as the body, and sets no cookie; make it the route's "response")");
}

TEST_CASE("a request to an https URL in a test gets a Secure cookie") {
  App app(setting(R"({"sid": {"value": "a"}})"));
  CHECK(linesOf(app.send("POST https://localhost/")).ends_with(R"(; Secure")"));
}

}  // namespace deck::testing
