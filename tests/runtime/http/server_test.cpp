#include <fmt/core.h>

#include <atomic>
#include <csignal>

#include "core/tasks/task.hpp"
#include "tests/runtime/http/harness.hpp"

namespace deck::testing {
namespace {

void replyPeer(const Request& request, Reply& reply) {
  reply.body = request.peer;
}

std::string listenError(const std::string& host, std::uint16_t port) {
  const Result<std::unique_ptr<Server>> server = Server::listen({host, port});
  return server.ok() ? "listens" : server.error().message;
}

/// Sends the head of a request with a body of two bytes, and waits until the server has read it.
void beginRequest(WireClient& client) {
  REQUIRE(
      client.ask("POST / HTTP/1.1\r\nHost: t\r\nExpect: 100-continue\r\nContent-Length: 2\r\n\r\n").status ==
      100);
}

TEST_CASE("http server: a host may be a name") {
  StubServer server(replyPeer, {"localhost"});
  CHECK(WireClient(server.port()).get("/").body == "127.0.0.1");
}

TEST_CASE("http server: a host may be an IPv6 address") {
  if (const std::string outcome = listenError("::1", 0); outcome != "listens") {
    MESSAGE("this machine has no IPv6 loopback, so only the error is checked");
    CHECK(outcome == "the host \"::1\" is not an address of this machine; use 127.0.0.1, or 0.0.0.0 for all");
    return;
  }
  StubServer server(replyPeer, {"[::1]"});
  CHECK(WireClient(server.port(), "::1").get("/").body == "::1");
  StubServer mapped(replyPeer, {"::ffff:127.0.0.1"});
  CHECK(WireClient(mapped.port()).get("/").body == "127.0.0.1");
}

TEST_CASE("http server: a port in use is refused, and free again at once after a stop") {
  StubServer server;
  CHECK(listenError("127.0.0.1", server.port()) ==
        fmt::format(
            "port {} on 127.0.0.1 is already in use; stop what is using it, or choose another with --port",
            server.port()));
  WireClient client(server.port());
  client.get("/");
  server.stop();
  server.join();
  CHECK(listenError("127.0.0.1", server.port()) == "listens");
}

TEST_CASE("http server: a bad host is named") {
  CHECK(listenError("", 0).starts_with("cannot find the host \"\" ("));
}

TEST_CASE("http server: stop finishes the requests under way") {
  std::atomic<Task*> waiting = nullptr;
  ServerOptions options;
  options.threads = 3;
  StubServer server(
      [&](const Request& request, Reply& reply) {
        if (request.target == "/wait") {
          waiting = &Task::current();
          Task::current().suspend();
        }
        echo(request, reply);
      },
      options);
  WireClient idle(server.port());
  WireClient handled(server.port());
  WireClient partial(server.port());
  idle.get("/");
  handled.sendGet("/wait");
  beginRequest(partial);
  REQUIRE(eventually([&] { return waiting != nullptr; }));

  // One idle client for each loop shows that all of them have heard of the stop.
  WireClient idleOnFirst(server.port());
  WireClient idleOnSecond(server.port());
  WireClient idleOnThird(server.port());
  server.stop();
  for (WireClient* client : {&idle, &idleOnFirst, &idleOnSecond, &idleOnThird}) {
    CHECK(client->readToEnd().empty());
  }
  CHECK(listenError("127.0.0.1", server.port()) == "listens");

  waiting.load()->wake();
  partial.send("ab");
  for (const auto& [client, body] : {std::pair(&handled, "GET /wait "), std::pair(&partial, "POST / ab")}) {
    WireResponse response = client->read();
    CHECK(response.body == body);
    CHECK(response.headers["connection"] == "close");
  }
  server.join();
}

TEST_CASE("http server: stop doesn't wait for ever on a request that never arrives") {
  ServerOptions options;
  options.limits.idleTime = std::chrono::seconds(1);
  StubServer server(echo, options);
  WireClient client(server.port());
  beginRequest(client);
  server.stop();
  CHECK(client.read().summary() == "503 the server stopped before the request had arrived");
  client.close();
  server.join();
}

TEST_CASE("http server: stop may come before run, and twice") {
  StubServer server(echo, {}, [](Server& prepared) {
    prepared.stop();
    prepared.stop();
  });
  server.join();
  CHECK(listenError("127.0.0.1", server.port()) == "listens");
}

TEST_CASE("http server: signals") {
  for (const int signal : {SIGTERM, SIGINT}) {
    std::atomic<int> hangUps = 0;
    StubServer server(echo, {}, [&](Server& prepared) {
      prepared.stopOnSignals();
      prepared.onHangUp([&] { ++hangUps; });
    });
    for (int count = 1; count <= 2; ++count) {
      std::raise(SIGHUP);
      CHECK(eventually([&] { return hangUps == count; }));
    }
    std::raise(SIGPIPE);
    WireClient client(server.port());
    CHECK(client.get("/").status == 200);
    std::raise(signal);
    CHECK(client.readToEnd().empty());
    server.join();
  }
}

}  // namespace
}  // namespace deck::testing
