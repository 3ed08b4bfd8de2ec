#include "tests/support/app.hpp"

namespace deck::testing {
namespace {

std::string headersOf(Value answer) {
  return toJson(answer.get("headers"));
}

}  // namespace

TEST_CASE("a literal beats a parameter, which beats the rest") {
  App app(R"({"routes": [
      {"method": "GET", "path": "/a/*rest", "response": {"body": {"$get": "params"}}},
      {"method": "GET", "path": "/a/:x/c", "response": {"body": {"$get": "params"}}},
      {"method": "PUT", "path": "/a/b/c", "response": {"body": "put"}},
      {"method": "GET", "path": "/a/b/d", "response": {"body": "literal"}}]})");
  CHECK(app.ask("GET /a/b/d/") == R"("literal")");
  CHECK(app.ask("GET /a/b/c") == R"({"x":"b"})");
  CHECK(app.ask("GET http://host/a/%2F+%C3%A9/c?q") == R"({"x":"/+é"})");
  CHECK(app.ask("GET /a/b/e") == R"({"rest":"b/e"})");
  CHECK(app.ask("POST /a/b/c") == "405 this path takes GET, HEAD, PUT, but not POST");
  CHECK(app.ask("GET /b") == "404 no route has the path /b");
  CHECK(app.ask("GET /a/%FF") == "400 the request's path or query string is not valid UTF-8");
}

TEST_CASE("request variables and bodies") {
  App app(R"({"server": {"trustProxy": true}, "routes": [
      {"method": "GET", "path": "/", "response": {"body": [{"$get": "query"}, {"$get": "cookies"}, {"$get": "headers.x"}, {"$get": "request.ip"}, {"$get": "request.origin"}]}},
      {"method": "POST", "path": "/", "response": {"body": {"body": {"$get": "body"}}}}]})");
  CHECK(
      app.ask(
          "GET /?a=1&b[]=%26&a=2&c", "",
          R"({"Cookie": "s=%20; s=2; t=\"q\"", "X": ["1", "2"], "X-Forwarded-For": "192.0.2.9, 192.0.2.1", "X-Forwarded-Proto": "https"})") ==
      R"([{"a":["1","2"],"b":["&"],"c":""},{"s":" ","t":"q"},"1, 2","192.0.2.1","https://localhost"])");
  CHECK(app.ask("POST /") == "{}");
  CHECK(app.ask("POST /", R"("a=1+2")", R"({"Content-Type": "application/x-www-form-urlencoded"})") ==
        R"({"body":{"a":"1 2"}})");
  CHECK(app.ask("POST /", R"("[1]")", R"({"Content-Type": "application/x-www-form-urlencoded"})") ==
        R"({"body":[1]})");
  CHECK(app.ask("POST /", R"("[1]")", R"({"Content-Type": "Text/Plain; charset=utf-8"})") ==
        R"({"body":"[1]"})");
  CHECK(app.ask("POST /", R"("[1")", R"({"Content-Type": "application/merge-patch+json"})") ==
        "400 malformed JSON at line 1, column 3: expected ',' or ']'");
  CHECK(app.ask("POST /", R"("x")", R"({"Content-Type": "image/png"})") ==
        R"(415 a body of type "image/png" can't be read; send JSON, a URL-encoded form or text)");
}

TEST_CASE("responses, input and onError") {
  App app(R"({
    "middleware": {"who": {"pipeline": [{"$assert": {"condition": {"$get": "headers.user"}, "status": 401, "message": "who?"}}]}},
    "onError": {"databaseError": {"status": 418, "body": {"$get": "error.kind"}}},
    "routes": [
      {"method": "GET", "path": "/text", "response": {"headers": {"content-type": "text/csv", "Set-Cookie": ["a=1", "b=2"], "X": {"$get": "query.x"}}, "body": "a,b"}},
      {"method": "POST", "path": "/data", "pipeline": [{"$get": "body"}]},
      {"method": "GET", "path": "/typed/:n", "middleware": ["who"], "response": {"body": [{"$get": "params"}, {"$get": "query"}]},
       "input": {"params": {"properties": {"n": {"type": "integer"}}},
                 "query": {"properties": {"l": {"type": "array", "items": {"type": "number"}}, "b": {"type": "boolean", "default": true}}}}},
      {"method": "GET", "path": "/conflict", "pipeline": [{"$fail": {"kind": "conflictError", "message": "m"}}]},
      {"method": "GET", "path": "/own", "pipeline": [{"name": "a", "value": 1}, {"$fail": {"kind": "conflictError", "message": "m"}}],
       "onError": {"default": {"status": 422, "body": {"$get": "a"}}}},
      {"method": "GET", "path": "/broken", "pipeline": [{"$divide": [1, 0]}]}]})");
  CHECK(toJson(app.send("GET /text")) ==
        R"({"status":200,"headers":{"content-type":"text/csv","set-cookie":["a=1","b=2"]},"body":"a,b"})");
  CHECK(app.ask("GET /text?x=%0D%0AY:1") == "400 query.x: holds a control character");
  CHECK(app.ask("POST /data", R"({"status": 500})") == R"({"status":500})");
  CHECK(app.ask("GET /typed/x") == "401 who?");
  CHECK(app.ask("GET /typed/7?l=1.5", "", R"({"User": "u"})") == R"([{"n":7},{"l":[1.5],"b":true}])");
  CHECK(
      toJson(app.send("GET /typed/x?b=2", "", R"({"User": "u"})").get("body")) ==
      compact(
          R"({"status": 400, "title": "Bad Request", "detail": "n: must be an integer; b: must be a boolean", "kind": "validationError",
                    "errors": ["n: must be an integer", "b: must be a boolean"]})"));
  CHECK(app.ask("GET /conflict") == R"(418 "conflictError")");
  CHECK(app.ask("GET /own") == "422 1");
  const Value problem = app.send("GET /broken").get("body");
  CHECK(toJson(problem) ==
        R"({"status":500,"title":"Internal Server Error","kind":"executionError","requestId":)" +
            toJson(problem.get("requestId")) + "}");
}

TEST_CASE("CORS lets only the listed origins read, errors too") {
  App app(R"({"server": {"cors": {"origins": ["https://a.example"], "credentials": true}}})");
  CHECK(
      headersOf(app.send("GET /", "", R"({"Origin": "https://a.example"})")) ==
      compact(
          R"({"access-control-allow-credentials": "true", "access-control-allow-origin": "https://a.example",
                    "access-control-expose-headers": "X-Total-Count, Location, Link, ETag", "content-type": "application/problem+json", "vary": "Origin"})"));
  CHECK(
      headersOf(app.send("OPTIONS /", "",
                         R"({"Origin": "https://a.example.org", "Access-Control-Request-Method": "PUT"})")) ==
      R"({"vary":"Origin"})");
}

TEST_CASE("static files stay inside their folder") {
  const Loaded site(
      R"({"static": [{"path": "/", "directory": "public"}, {"path": "/app", "directory": "public/docs", "fallback": "index.html"}]})",
      {{"public/docs/index.html", "docs"}, {"public/.git/config", "dot"}, {"public-not/file", "outside"}});
  const std::filesystem::path root = site.folder.path() / "public";
  std::filesystem::create_symlink("../deck.json", root / "link.json");
  std::filesystem::create_directory_symlink("../public-not", root / "out");
  std::filesystem::create_symlink(".git/config", root / "dot.txt");
  std::filesystem::create_symlink("docs/index.html", root / "alias.html");
  App app(R"({"include": [")" + (site.folder.path() / "deck.json").string() + R"("]})");
  for (const char* request : {"GET /docs/", "GET /alias.html", "GET /app/any/where"}) {
    CHECK(app.ask(request) == R"("docs")");
  }
  for (const std::string path : {"/link.json", "/out/file", "/dot.txt", "/.git/config", "/../deck.json",
                                 "/docs/..%2F..%2Fdeck.json", "/app/.env", "/docs%00", "/"}) {
    CHECK(app.ask("GET " + path) == "404 no route has the path " + path);
  }
  const std::string tag = toJson(app.send("GET /docs/").get("headers").get("etag"));
  CHECK(app.ask("GET /docs/", "", R"({"If-None-Match": )" + tag + "}") == "304 null");
  CHECK(app.ask("PUT /docs") == "405 this path takes GET, HEAD, but not PUT");
}

TEST_CASE("a resource keeps to its scope and its schema") {
  App app(R"({"database": {"schemas": {"notes": {"fields": {
        "no": {"type": "integer", "primary": true}, "by": {"type": "string"}, "text": {"type": "string", "required": true},
        "stars": {"type": "integer", "readOnly": true, "default": 0}, "pin": {"type": "string", "hidden": true}}}}},
      "routes": [{"resource": "notes", "path": "/notes/", "scope": {"by": {"$get": "headers.user"}}},
                 {"resource": "notes", "path": "/all", "only": ["list"]}]})");
  constexpr std::string_view ann = R"({"User": "ann"})";
  CHECK(app.send("POST /notes/", R"({"no": 9, "by": "bob", "text": "b", "stars": 5})", ann)
            .get("headers")
            .get("location")
            .asString() == "/notes/1");
  CHECK(app.ask("POST /notes", R"({"text": "a"})", ann) == R"({"no":2,"text":"a","by":"ann","stars":0})");
  CHECK(app.ask("POST /notes", R"({"text": "a", "pin": "1", "other": 1})", ann) ==
        "400 pin: is not allowed; other: is not allowed");
  CHECK(app.ask("PATCH /notes/1", R"({"no": 9, "by": "bob", "text": "c"})", ann) ==
        R"({"no":1,"text":"c","by":"ann","stars":0})");
  CHECK(app.ask("PATCH /notes/1", R"({"text": null})", ann) == "400 text: is required");
  CHECK(app.ask("GET /notes?sort=stars,text&offset=1&limit=", "", ann) ==
        R"([{"no":1,"text":"c","by":"ann","stars":0}])");
  CHECK(app.ask("GET /notes?sort=pin", "", ann) ==
        "400 sort: unknown field; put - before one for descending order. The fields are no, by, text, stars");
  CHECK(app.ask("GET /notes") == "401 the request doesn't say whose notes these are");
  CHECK(app.ask("GET /notes/x", "", ann) == "404 notes has no such document");
  CHECK(app.ask("DELETE /notes/1", "", R"({"User": "bob"})") == "404 notes has no such document");
  CHECK(headersOf(app.send("GET /all?filter=text!=c&limit=0")) ==
        R"({"content-type":"application/json","x-total-count":"1"})");
  CHECK(app.ask("POST /all", "{}") == "405 this path takes GET, HEAD, but not POST");
}

TEST_CASE("every 401 says how to sign in, unless the config does") {
  App app(R"({"routes": [
    {"method": "GET", "path": "/assert", "pipeline": [{"$assert": {"condition": false, "status": 401, "message": "m"}}]},
    {"method": "GET", "path": "/response", "response": {"status": 401}},
    {"method": "GET", "path": "/own", "response": {"status": 401, "headers": {"www-authenticate": "Basic"}}}]})");
  const auto challenge = [&](const char* signature) {
    return toJson(app.send(signature).get("headers").get("www-authenticate"));
  };
  CHECK(challenge("GET /assert") == R"("Bearer")");
  CHECK(challenge("GET /response") == R"("Bearer")");
  CHECK(challenge("GET /own") == R"("Basic")");
}

TEST_CASE("only OPTIONS may ask about the whole server") {
  App app("{}");
  CHECK(toJson(app.send("OPTIONS *")) ==
        R"({"status":204,"headers":{"allow":"DELETE, GET, HEAD, OPTIONS, PATCH, POST, PUT"}})");
  CHECK(app.ask("GET *") == "400 the request's target must be a path that starts with /");
}

}  // namespace deck::testing
