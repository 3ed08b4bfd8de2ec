#include <fcntl.h>
#include <fmt/core.h>
#include <sys/resource.h>

#include <list>
#include <vector>

#include "core/tasks/task.hpp"
#include "tests/runtime/http/harness.hpp"

namespace deck::testing {
namespace {

using namespace std::chrono_literals;

/// Lowers one of the process's soft limits while it lives.
class LoweredLimit {
 public:
  LoweredLimit(int resource, rlim_t value) : resource_(resource) {
    getrlimit(resource, &before_);
    const rlimit lowered{value, before_.rlim_max};
    setrlimit(resource, &lowered);
  }
  ~LoweredLimit() { setrlimit(resource_, &before_); }

 private:
  int resource_;
  rlimit before_{};
};

/// More than the kernel's buffers hold.
constexpr std::size_t largeBytes = std::size_t{12} << 20;

void replyLarge(const Request& /*request*/, Reply& reply) {
  reply.body.assign(largeBytes, 'x');
}

TEST_CASE("http limits: the defaults hold, not Beast's") {
  StubServer server([](const Request& request, Reply& reply) {
    reply.body = std::to_string(request.body.size() + request.header("a").size());
  });
  WireClient client(server.port());
  CHECK(client.ask(postOf(std::string(Limits().bodyBytes, 'b'))).summary() == "200 8388608");
  CHECK(client.ask("GET / HTTP/1.0\r\nA: " + std::string(32'000, 'a') + "\r\n\r\n").summary() == "200 32000");
}

TEST_CASE("http limits: a client that sends far too much still gets its answer") {
  ServerOptions options;
  options.limits.bodyBytes = 1000;
  options.limits.headerBytes = 500;
  StubServer server(echo, options);
  const std::string flood(largeBytes, 'a');
  const std::string longBody = "413 the body is larger than server.limits.bodyBytes (1000 bytes)";
  const std::vector<std::pair<std::string, std::string>> cases = {
      {postOf(flood), longBody},
      {std::string(chunkedPostHead) + "c00000\r\n" + flood, longBody},
      {"POST / HTTP/1.1\r\nHost: t\r\nExpect: 100-continue\r\nContent-Length: 999999999999\r\n\r\n",
       longBody},
      {"GET /" + flood,
       "431 the request line and headers are larger than server.limits.headerBytes (500 bytes)"}};
  for (const auto& [request, answer] : cases) {
    WireClient client(server.port());
    const bool sentAll = client.send(request);
    CHECK(sentAll);
    CHECK(client.read().summary() == answer);
  }
  CHECK(WireClient(server.port()).ask(postOf(std::string(1000, 'b'))).status == 200);
}

TEST_CASE("http limits: a declared length reserves no memory") {
  ServerOptions options;
  options.limits.bodyBytes = std::size_t{1} << 60;
  StubServer server(echo, options);
  WireClient client(server.port());
  client.send("POST / HTTP/1.1\r\nHost: t\r\nContent-Length: 1000000000000000000\r\n\r\nabc");
  client.halfClose();
  CHECK(client.read().summary() == "400 the connection ended in the middle of the request");
}

TEST_CASE("http limits: idleTime bounds silence and a slow request") {
  StubServer server(echo, impatient());
  WireClient silent(server.port());
  WireClient served(server.port());
  CHECK(served.get("/").status == 200);

  WireClient slow(server.port());
  slow.send("POST / HTTP/1.1\r\nHost: t\r\nContent-Length: 1000000\r\n\r\n");
  CHECK(eventually([&] { return slow.hasInput() || !slow.send("a"); }));
  CHECK(slow.read().summary() ==
        "408 the request took longer to arrive than server.limits.idleSeconds (0.25 seconds)");
  CHECK(silent.readToEnd().empty());
  CHECK(served.readToEnd().empty());
  // The lingering read is bounded too.
  CHECK(eventually([&] { return !slow.send("a"); }));
}

TEST_CASE("http limits: idleTime doesn't bound a request that is being handled") {
  StubServer server(
      [](const Request& /*request*/, Reply& /*reply*/) {
        const auto end = Task::Clock::now() + 2 * impatient().limits.idleTime;
        while (Task::Clock::now() < end) {
          std::this_thread::sleep_for(1ms);
          Task::current().yield();
        }
      },
      impatient());
  WireClient client(server.port());
  CHECK(client.get("/").status == 200);
}

TEST_CASE("http limits: a client that stops reading is cut off, and a slow one isn't") {
  ServerOptions options;
  options.limits.idleTime = 400ms;
  StubServer server(replyLarge, options);
  WireClient stalled(server.port());
  WireClient slow(server.port());
  stalled.sendGet("/");
  stalled.readHead();
  slow.sendGet("/");
  slow.readHead();
  std::size_t taken = 0;
  for (int pause = 0; pause < 30; ++pause) {
    taken += slow.readBytes(32 << 10).size();
    std::this_thread::sleep_for(20ms);
  }
  CHECK_NOTHROW(slow.readBytes(largeBytes - taken));
  CHECK(eventually([&] { return stalled.serverSocket() < 0; }));
  CHECK(stalled.readToEnd().size() < largeBytes);
}

TEST_CASE("http limits: connections") {
  ServerOptions options;
  options.limits.connections = 3;
  options.threads = 2;
  StubServer server(echo, options);
  std::list<WireClient> seated;
  for (int count = 0; count < 3; ++count) {
    CHECK(seated.emplace_back(server.port()).get("/").status == 200);
  }
  for (int count = 0; count < 30; ++count) {
    CHECK(WireClient(server.port()).get("/").summary() ==
          "503 the server is at server.limits.connections (3 connections)");
  }
  CHECK(seated.front().get("/").status == 200);
  seated.pop_front();
  CHECK(eventually([&] { return WireClient(server.port()).get("/").status == 200; }));
}

TEST_CASE("http limits: without descriptors clients get 503, and then service again") {
  StubServer server;
  WireClient seated(server.port());
  CHECK(seated.get("/").status == 200);
  {
    const LoweredLimit limit(RLIMIT_NOFILE, 200);
    std::vector<Descriptor> hoard;
    while (Descriptor one{open("/", O_PATH)}) {
      hoard.push_back(std::move(one));
    }
    hoard.pop_back();
    WireClient refused(server.port());
    CHECK(refused.get("/").summary() == "503 the server has run out of file descriptors");
    CHECK(seated.get("/").status == 200);
  }
  CHECK(WireClient(server.port()).get("/").status == 200);
}

TEST_CASE("http limits: listening raises the limit on descriptors") {
  const LoweredLimit lowered(RLIMIT_NOFILE, 200);
  const StubServer server;
  rlimit limit{};
  getrlimit(RLIMIT_NOFILE, &limit);
  CHECK(limit.rlim_cur == limit.rlim_max);
}

}  // namespace
}  // namespace deck::testing
