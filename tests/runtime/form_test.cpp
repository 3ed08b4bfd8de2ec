#include <doctest/doctest.h>
#include <fmt/core.h>

#include "tests/support/app.hpp"
#include "tests/support/json.hpp"

namespace deck::testing {
namespace {

constexpr std::string_view config = R"({
  "database": {
    "schemas": {
      "t": {"fields": {
        "id": {"type": "integer", "primary": true}, "at": {"type": "datetime"}, "email": {"type": "string", "format": "email"},
        "code": {"type": "string", "pattern": "^[A-Z]+$"}, "short": {"type": "string", "minLength": 2}, "handle": {"type": "string", "unique": true},
        "size": {"type": "string", "enum": ["s", "m"], "default": "m"}, "note": {"type": "string"}, "n": {"type": "integer"},
        "tags": {"type": "array", "items": {"type": "string"}}, "scores": {"type": "array", "items": {"type": "integer"}},
        "home": {"type": "object"}, "parent": {"type": "string", "foreignKey": {"collection": "countries"}}, "pin": {"type": "string", "hidden": true}}},
      "countries": {"fields": {"code": {"type": "string", "primary": true, "required": true}, "name": {"type": "string", "required": true, "minLength": 1}}},
      "posts": {"fields": {"id": {"type": "string", "primary": true}}}}},
  "schemas": {"person": {"type": "object", "required": ["name"], "additionalProperties": false, "properties": {
    "name": {"type": "string", "minLength": 1}, "email": {"type": ["string", "null"], "format": "email"}, "note": {"type": "string"},
    "age": {"type": "integer"}, "page": {"type": "integer", "default": 1}, "maybe": {"type": ["integer", "null"]},
    "size": {"$ref": "#/schemas/size"}, "ids": {"type": "array", "items": {"type": "integer"}}}},
    "size": {"anyOf": [{"enum": ["s"]}, {"type": "boolean"}]}},
  "routes": [
    {"resource": "t", "path": "/t"}, {"resource": "countries", "path": "/countries"}, {"resource": "posts", "path": "/posts"},
    {"method": "GET", "path": "/echo", "input": {"query": {"$ref": "#/schemas/person"}}, "pipeline": [{"$get": "query"}]},
    {"method": "POST", "path": "/echo", "input": {"body": {"$ref": "#/schemas/person"}}, "pipeline": [{"$get": "body"}]},
    {"method": "PATCH", "path": "/echo", "input": {"body": {"$ref": "#/schemas/person"}}, "pipeline": [{"$get": "body"}]}]})";

std::string submit(App& app, std::string_view signature, std::string_view form) {
  return app.ask(signature, toJson(Value::string(form)),
                 R"({"Content-Type": "application/x-www-form-urlencoded"})");
}

}  // namespace

TEST_CASE("a blank that a resource's optional field can't hold counts as not given") {
  App app(config);
  constexpr std::string_view untouched = "at=&email=&code=&short=&handle=&size=&tags=&scores=&home=&parent=";
  CHECK(submit(app, "POST /t", untouched) == R"({"id":1,"size":"m"})");
  CHECK(submit(app, "POST /t", untouched) == R"({"id":2,"size":"m"})");
}

TEST_CASE("a blank stays text where text may be empty, and null where it was a number") {
  App app(config);
  CHECK(submit(app, "POST /t", "note=&n=") == R"({"id":1,"note":"","n":null,"size":"m"})");
}

TEST_CASE("a blank is refused for a field that is required or hidden, and in JSON") {
  App app(config);
  CHECK(submit(app, "POST /countries", "name=") == "400 name: must have at least 1 character");
  CHECK(submit(app, "POST /t", "pin=") == "400 pin: is not allowed");
  CHECK(app.ask("POST /t", R"({"email": ""})") == "400 email: must be a valid email");
}

TEST_CASE("a blank in a PATCH clears the field, or brings its default back") {
  App app(config);
  submit(app, "POST /t", "email=a@example.com&size=s&code=AB");
  CHECK(submit(app, "PATCH /t/1", "email=&size=") == R"({"id":1,"email":null,"size":"m","code":"AB"})");
  CHECK(submit(app, "PATCH /echo", "name=a&age=") == R"({"name":"a","age":null,"page":1})");
}

TEST_CASE("one value for an array is a list of one, and its items take their type") {
  App app(config);
  CHECK(submit(app, "POST /t", "tags=a&scores=1&scores=&scores=2") ==
        R"({"id":1,"tags":["a"],"scores":[1,2],"size":"m"})");
}

TEST_CASE("input reads blanks alike in a form and in a query string") {
  App app(config);
  constexpr std::string_view form = "name=a&email=&note=&age=&page=&maybe=&size=&ids=";
  constexpr std::string_view read = R"({"name":"a","note":"","maybe":null,"page":1})";
  CHECK(submit(app, "POST /echo", form) == read);
  CHECK(app.ask(fmt::format("GET /echo?{}", form)) == read);
}

TEST_CASE("input refuses a blank that is required, or whose name it doesn't allow") {
  App app(config);
  CHECK(app.ask("GET /echo?name=") == "400 name: must have at least 1 character");
  CHECK(app.ask("GET /echo?name=a&other=") == "400 other: is not allowed");
}

TEST_CASE("contract: a required string key is the client's, where it sends one") {
  for (const char* url : providerUrls()) {
    App app(config, url);
    CHECK(app.ask("POST /countries", R"({"code": "NO", "name": "n"})") == R"({"code":"NO","name":"n"})");
    CHECK(app.ask("POST /countries", R"({"code": "NO", "name": "n"})").starts_with("409"));
    CHECK(app.ask("PATCH /countries/NO", R"({"code": "SE"})") == R"({"code":"NO","name":"n"})");
  }
}

TEST_CASE("a key is generated where it is left out, blank in a form, or not required") {
  App app(config);
  Arena arena;
  CHECK(app.send("POST /countries", R"({"name": "n"})").get("body").get("code").asString().size() == 36);
  CHECK(json(arena, submit(app, "POST /countries", "code=&name=n")).get("code").asString().size() == 36);
  CHECK(app.send("POST /posts", R"({"id": "mine"})").get("body").get("id").asString().size() == 36);
}

TEST_CASE("a client's key is text that a URL can lead to") {
  App app(config);
  CHECK(app.ask("POST /countries", R"({"code": "..", "name": "n"})").starts_with("400 code"));
  CHECK(app.ask("POST /countries", R"({"code": "", "name": "n"})") ==
        "400 code: must have at least 1 character");
  CHECK(app.ask("POST /countries", R"({"code": 5, "name": "n"})") == "400 code: must be a string or null");
}

TEST_CASE("the Location of a new document leads to it, whatever its key") {
  App app(config);
  const Value location =
      app.send("POST /countries", R"({"code": "a/b?c 5%é", "name": "n"})").get("headers").get("location");
  CHECK(location.asString() == "/countries/a%2Fb%3Fc%205%25%C3%A9");
  CHECK(app.ask(fmt::format("GET {}", location.asString())) == R"({"code":"a/b?c 5%é","name":"n"})");
}

TEST_CASE("any Location is encoded where no URL could hold it") {
  App app(
      R"({"routes": [{"method": "GET", "path": "/", "response": {"status": 303, "headers": {"Location": "/café au%20lait?a=b&c#d"}}}]})");
  CHECK(app.send("GET /").get("headers").get("location").asString() == "/caf%C3%A9%20au%20lait?a=b&c#d");
}

}  // namespace deck::testing
