#include <doctest/doctest.h>
#include <fmt/core.h>

#include <functional>
#include <thread>

#include "tests/support/app.hpp"
#include "tests/support/json.hpp"

namespace deck::testing {
namespace {

using namespace std::chrono_literals;

/// A body that comes only once it is waited for.
struct LateBody final : ArrivingBody {
  explicit LateBody(
      std::string content, std::function<void()> action = [] {})
      : text(std::move(content)), meanwhile(std::move(action)) {}

  bool isComplete() const override { return hasCome; }
  std::string_view bytes() const override { return text; }
  std::optional<Refusal> receive() override {
    meanwhile();
    hasCome = !refusal;
    return refusal;
  }
  std::optional<Refusal> receivePiece() override { return receive(); }

  std::string text;
  std::function<void()> meanwhile;
  std::optional<Refusal> refusal;
  bool hasCome = false;
};

std::string post(App& app, std::string_view target, LateBody& body) {
  Reply reply;
  app.application().handle({.method = "POST", .target = target, .arriving = &body}, reply);
  return reply.status == 200 ? reply.body : std::to_string(reply.status);
}

constexpr std::string_view guarded = R"({
  "server": {"limits": {"requestSeconds": 0.5}},
  "onError": {"validationError": {"status": 422}},
  "middleware": {
    "closed": {"pipeline": [{"$assert": {"condition": false, "status": 401, "message": "no"}}]},
    "reads": {"pipeline": [{"$try": {"do": {"$get": "body.a"}, "catch": 0}}]},
    "writes": {"pipeline": [{"$dbInsert": {"collection": "t", "document": {}}}]},
    "transacts": {"pipeline": [{"$transaction": [{"$dbInsert": {"collection": "t", "document": {}}}, {"$get": "body"}]}]}},
  "routes": [
    {"method": "POST", "path": "/closed", "middleware": ["closed", "reads"], "response": {}},
    {"method": "POST", "path": "/reads", "middleware": ["reads", "closed"], "response": {}},
    {"method": "POST", "path": "/ignores", "pipeline": [{"$dbInsert": {"collection": "t", "document": {}, "select": []}}]},
    {"method": "POST", "path": "/writes", "middleware": ["writes"], "response": {"body": {"$get": "body"}}},
    {"method": "POST", "path": "/transacts", "middleware": ["transacts"], "response": {"body": {"$get": "body"}}},
    {"method": "GET", "path": "/", "pipeline": [{"$dbCount": {"collection": "t"}}]}]})";

/// The `body` that a request with those bytes has, or its refusal.
std::string readAs(std::string_view contentType, std::string_view bytes) {
  App app(R"({"routes": [{"method": "POST", "path": "/", "pipeline": [{"$get": "body"}]}]})");
  const RequestHeader header{"content-type", contentType};
  Reply reply;
  app.application().handle({"POST", "/", {&header, 1}, bytes}, reply);
  Arena arena;
  return reply.status == 200
             ? reply.body
             : fmt::format("{} {}", reply.status, json(arena, reply.body).get("detail").asString());
}

}  // namespace

TEST_CASE("a body is not waited for where no route or its middleware refuses the request") {
  App app(guarded);
  LateBody body("{}");
  CHECK(post(app, "/nowhere", body) == "404");
  CHECK(post(app, "/", body) == "405");
  CHECK(post(app, "/closed", body) == "401");
  CHECK(!body.hasCome);
}

TEST_CASE("malformed JSON stops a request before a pipeline that never reads it") {
  App app(guarded);
  LateBody body("{");
  CHECK(post(app, "/ignores", body) == "400");
  CHECK(app.ask("GET /") == "0");
}

TEST_CASE("malformed JSON that middleware reads reaches neither $try nor onError") {
  App app(guarded);
  LateBody body("{");
  CHECK(post(app, "/reads", body) == "400");
}

TEST_CASE("contract: no transaction starts before the whole body is there") {
  for (const char* url : providerUrls()) {
    for (const char* target : {"/writes", "/transacts"}) {
      App app(guarded, url);
      LateBody body("7", [&] { std::jthread([&] { CHECK(app.ask("POST /ignores") == "{}"); }); });
      body.refusal = {408, "too slow"};
      CHECK(post(app, target, body) == "408");
      CHECK(app.ask("GET /") == "1");
    }
  }
}

TEST_CASE("the wait for a body doesn't count towards requestSeconds") {
  App app(guarded);
  LateBody body("7", [] { std::this_thread::sleep_for(600ms); });
  CHECK(post(app, "/writes", body) == "7");
}

TEST_CASE("a request whose body arrives during a reload doesn't hold it up, and gets the new config") {
  App app(guarded);
  const Loaded next(
      R"({"routes": [{"method": "POST", "path": "/writes", "response": {"body": ["new", {"$get": "body"}]}}]})");
  LateBody body("7", [&] {
    std::jthread([&] {
      app.application().switchboard().pause();
      app.application().switchboard().switchTo(must(deploy(next.config, app.database())));
    });
  });
  CHECK(post(app, "/writes", body) == R"(["new",7])");
}

TEST_CASE("a text or a form is read in the charset that it names") {
  CHECK(readAs("text/plain; charset=ISO-8859-1", "caf\xE9 \x80") == R"("café €")");
  CHECK(readAs(R"(text/csv; header=present; Charset="windows-1251")", "\xE4\xE0") == R"("да")");
  CHECK(readAs("text/plain;charset=utf-16le", std::string_view("\xFF\xFE"
                                                               "a\0",
                                                               4)) == R"("a")");
  CHECK(readAs("text/plain; charset=latin1", "\xEF\xBB\xBFé") == R"("é")");
  CHECK(readAs("application/x-www-form-urlencoded; charset=iso-8859-1", "n%E4me=caf%E9+x") ==
        R"({"näme":"café x"})");
  CHECK(readAs("application/x-www-form-urlencoded; charset=Shift_JIS", "a=%83%5C&b=1") ==
        R"({"a":"ソ","b":"1"})");
}

TEST_CASE("JSON is UTF-8 whatever its charset says") {
  CHECK(readAs("application/json; charset=iso-8859-1", R"("é")") == R"("é")");
}

TEST_CASE("a charset that is unknown, or that the bytes don't fit, is named as the cause") {
  CHECK(readAs("text/plain; charset=klingon", "a") ==
        R"(415 a body in the charset "klingon" can't be read; send UTF-8)");
  CHECK(readAs("text/plain; charset=latin1//IGNORE", "a") ==
        R"(415 a body in the charset "latin1//IGNORE" can't be read; send UTF-8)");
  CHECK(readAs("text/plain; charset=utf-16be", "a") ==
        "400 the body doesn't fit the charset that its Content-Type names");
  CHECK(readAs("application/x-www-form-urlencoded", "a=%E9") == "400 the form is not valid UTF-8");
}

TEST_CASE("ASCII and UTF-8 are read under their other names") {
  for (const char* name : {"ANSI_X3.4-1968", "UTF_8", "'utf-8'", "binary", "cp437"}) {
    CHECK(readAs(fmt::format("text/plain; charset={}", name), "a") == R"("a")");
  }
}

TEST_CASE("middleware writes nothing for a body that is malformed") {
  App app(guarded);
  LateBody body("{");
  CHECK(post(app, "/writes", body) == "400");
  CHECK(app.ask("GET /") == "0");
}

TEST_CASE("after a long wait for its body a request is judged anew, and a rate limit counts it once") {
  App app(R"({"middleware": {"open": {"pipeline": [
      {"$rateLimit": {"key": 1, "limit": 2, "window": "1h"}},
      {"name": "bans", "value": {"$dbCount": {"collection": "bans"}}}]}},
    "routes": [
      {"method": "POST", "path": "/", "middleware": ["open"], "response": {"body": {"$get": "bans"}}},
      {"method": "POST", "path": "/ban", "pipeline": [{"$dbInsert": {"collection": "bans", "document": {}}}]}]})");
  LateBody body("{}", [&] {
    std::thread([&] { app.send("POST /ban"); }).join();
    std::this_thread::sleep_for(1s);
  });
  CHECK(post(app, "/", body) == "1");
  CHECK(app.ask("POST /") == "1");
  CHECK(app.ask("POST /").starts_with("429"));
}

TEST_CASE("request.rawBody is the body as it was sent, whatever its type") {
  App app(
      R"({"routes": [{"method": "POST", "path": "/", "response": {"body": [{"$get": "request.rawBody"}]}}]})");
  CHECK(app.ask("POST /", R"("{ \"a\":  1.0 }")", R"({"Content-Type": "application/json"})") ==
        R"(["{ \"a\":  1.0 }"])");
  CHECK(app.ask("POST /", R"("<a/>")", R"({"Content-Type": "application/xml"})") == R"(["<a/>"])");
}

TEST_CASE("request.rawBody is reached only by that name") {
  App app(R"({"routes": [{"method": "POST", "path": "/", "pipeline": [
    {"name": "raw", "value": {"$get": "request.rawBody"}}, {"name": "all", "value": {"$get": "request"}},
    {"$expr": "[size(raw), 'rawBody' in all]"}]}]})");
  CHECK(app.ask("POST /", "[1]") == "[3,false]");
}

TEST_CASE("request.rawBody of bytes that are no text is the client's mistake") {
  App app(
      R"({"routes": [{"method": "POST", "path": "/", "response": {"body": {"$get": "request.rawBody"}}}]})");
  LateBody body("\xff");
  CHECK(post(app, "/", body) == "400");
}

}  // namespace deck::testing
