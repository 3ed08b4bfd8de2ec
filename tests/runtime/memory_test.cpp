#include <doctest/doctest.h>
#include <fmt/core.h>

#include "core/tasks/memory.hpp"
#include "runtime/config/machine.hpp"
#include "runtime/http/incoming.hpp"
#include "tests/support/app.hpp"
#include "tests/support/json.hpp"

namespace deck::testing {
namespace {

constexpr std::size_t mebibyte = std::size_t{1} << 20;

Reply answer(App& app, std::string_view target, std::string_view body) {
  Reply reply;
  app.application().handle({.method = "POST", .target = target, .body = body}, reply);
  return reply;
}

std::string repeated(std::string_view text, std::size_t times) {
  std::string all;
  for (std::size_t i = 0; i < times; ++i) {
    all += text;
  }
  return all;
}

std::string zeros(std::size_t count) {
  return "[" + repeated("0,", count - 1) + "0]";
}

constexpr std::string_view shared = R"({
  "server": {"limits": {"totalMemoryBytes": 8388608}},
  "database": {"schemas": {"t": {}}},
  "functions": {"room": {"value": {"$get": "body.room"}}},
  "routes": [
    {"method": "POST", "path": "/echo", "pipeline": [{"$get": "body"}]},
    {"method": "POST", "path": "/length", "pipeline": [{"$length": {"$get": "body"}}]},
    {"method": "POST", "path": "/store", "pipeline": [{"$dbInsert": {"collection": "t", "document": {"v": {"$get": "body"}}, "select": []}}]},
    {"method": "POST", "path": "/listen", "pipeline": [
      {"name": "all", "value": {"$get": "body"}},
      {"$dbSubscribe": {"collection": "t", "filter": {"v": {"$in": {"$get": "all.wanted"}, "$not": {"$regex": {"$get": "body.room"}}}},
        "onChange": [{"$call": "room"}, {"$get": "all.list.1"}, {"$jsonPath": "$.all.wanted.length"}, {"$get": "body.list.x"}, {"$get": "change.document.v"}]}}]}]})";

}  // namespace

TEST_CASE("text counts towards requestMemoryBytes as it is written, escapes and all") {
  App app(
      R"({"server": {"limits": {"requestMemoryBytes": 1000000}}, "templates": {"files": {"page": "page.html"}},
    "functions": {"copies": {"value": {"$map": {"over": [1, 2, 3, 4, 5, 6, 7, 8, 9, 10], "do": {"$get": "body"}}}}},
    "routes": [
      {"method": "POST", "path": "/reply", "pipeline": [{"$call": "copies"}]},
      {"method": "POST", "path": "/keys", "pipeline": [{"$map": {"over": {"$call": "copies"}, "do": {"$fromEntries": [{"key": {"$get": "item"}, "value": 1}]}}}]},
      {"method": "POST", "path": "/page", "pipeline": [{"$length": {"$renderTemplate": {"template": "page", "data": {"$call": "copies"}}}}]}]})",
      "memory:", {{"page.html", "{{#.}}{{.}}{{/.}}"}});
  for (const char* target : {"/reply", "/keys"}) {
    CHECK(answer(app, target, '"' + repeated("\\u0001", 20'000) + '"').status == 503);
  }
  CHECK(answer(app, "/page", '"' + repeated("'", 20'000) + '"').status == 503);
  CHECK(answer(app, "/reply", '"' + repeated("a", 90'000) + '"').body.size() == 900'031);
}

TEST_CASE("writing one long string stops at the time limit") {
  const std::string text(mebibyte, '\x01');
  Task::current().limitTime({});
  CHECK_THROWS_AS(toJson(Value::string(text)), Abort);
  Task::current().liftTimeLimit();
}

TEST_CASE("replies that wait to be sent count, so large requests get 503 and small ones are served") {
  App app(shared);
  const std::string large = '"' + std::string(3 * mebibyte, 'x') + '"';
  std::vector<Reply> unsent;
  unsent.push_back(answer(app, "/echo", large));
  unsent.push_back(answer(app, "/echo", large));
  CHECK(unsent.back().status == 200);
  CHECK(answer(app, "/echo", large).status == 503);
  CHECK(answer(app, "/length", zeros(100'000)).status == 503);
  CHECK(answer(app, "/length", zeros(5000)).body == "5000");

  unsent.clear();
  CHECK(claimedMemory() == 0);
  CHECK(answer(app, "/length", zeros(100'000)).body == "100000");
}

TEST_CASE("large claims leave room for small ones, and tiny ones always pass") {
  constexpr std::size_t total = 2 * mebibyte;
  MemoryClaim large;
  MemoryClaim small;
  CHECK(!large.tryRaiseTo(total - 1000, total));
  CHECK(large.tryRaiseTo(total / 8 * 7, total));
  CHECK(small.tryRaiseTo(total / 8, total));
  CHECK(!MemoryClaim().tryRaiseTo(20'000, total));
  CHECK(MemoryClaim().tryRaiseTo(10'000, total));
}

TEST_CASE("what the memory provider stores doesn't count as requests' memory") {
  App app(shared);
  CHECK(answer(app, "/store", zeros(50'000)).status == 200);
  CHECK(claimedMemory() == 0);
}

TEST_CASE("a subscription keeps only what it reads of its request") {
  App app(shared);
  const Reply listening = answer(
      app, "/listen", fmt::format(R"({{"room": "r", "wanted": ["a", "r"], "list": {}}})", zeros(50'000)));
  REQUIRE(listening.stream);
  CHECK(claimedMemory() == 0);

  listening.stream->start([] {});
  for (const char* value : {R"("b")", R"("r")", R"("a")"}) {
    CHECK(answer(app, "/store", value).status == 200);
  }
  std::string events;
  TextMeter meter;
  CHECK(listening.stream->read(events, meter));
  Task::current().liftTimeLimit();
  Task::current().limitMemory({});
  CHECK(events == "event: insert\ndata: [\"r\",0,2,null,\"a\"]\n\n");
}

TEST_CASE("the usable memory is the lowest limit of the process's cgroup and those above it") {
  const ScratchFolder root;
  const std::size_t machine = usableMemory(root.path());
  writeFile(root.path() / "proc/self/cgroup", "0::/slice/app\n");
  writeFile(root.path() / "sys/fs/cgroup/slice/app/memory.max", "max\n");
  CHECK(usableMemory(root.path()) == machine);
  writeFile(root.path() / "sys/fs/cgroup/slice/memory.max", "3000000\n");
  CHECK(usableMemory(root.path()) == 3'000'000);

  writeFile(root.path() / "proc/self/cgroup", "5:cpu:/\n4:memory:/not/mounted/here\n");
  writeFile(root.path() / "sys/fs/cgroup/memory/memory.limit_in_bytes", "2000000\n");
  CHECK(usableMemory(root.path()) == 2'000'000);
}

TEST_CASE("totalMemoryBytes is half of the usable memory by default") {
  CHECK(Loaded("{}").config->server.limits.totalMemoryBytes == usableMemory() / 2);
}

TEST_CASE("the headers of a reply count until it is sent") {
  App app(
      R"({"routes": [{"method": "POST", "path": "/", "response": {"status": 302, "headers": {"X-Next": {"$get": "body"}}}}]})");
  const Reply unsent = answer(app, "/", '"' + std::string(mebibyte, 'x') + '"');
  CHECK(claimedMemory() >= mebibyte);
}

TEST_CASE("the patterns that a subscription keeps count") {
  App app(shared);
  const Reply listening = answer(app, "/listen", R"({"room": "\\pL{3}", "wanted": ["a"]})");
  REQUIRE(listening.stream);
  CHECK(claimedMemory() >= mebibyte);
}

TEST_CASE("bodies that are arriving leave room for a small reply") {
  constexpr std::size_t total = 8 * mebibyte;
  App app(shared);
  std::vector<http::Incoming> stalled(500);
  for (http::Incoming& incoming : stalled) {
    incoming.appendBody(std::string(20'000, 'x'), 0);
  }
  CHECK(!std::ranges::all_of(stalled, [](http::Incoming& incoming) { return incoming.claimBody(total); }));
  CHECK(answer(app, "/echo", '"' + std::string(50'000, 'x') + '"').status == 200);
}

}  // namespace deck::testing
