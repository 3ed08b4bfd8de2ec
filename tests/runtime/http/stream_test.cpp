#include "tests/runtime/http/feed.hpp"
#include "tests/runtime/http/harness.hpp"

namespace deck::testing {
namespace {

WireResponse subscribe(WireClient& client) {
  client.sendGet("/");
  WireResponse response = client.readHead();
  response.body = client.readChunk();
  return response;
}

/// Leaves the server in the middle of a write, provided that it bounds the kernel's buffer.
void clog(Feed& feed) {
  feed.push(std::string(1 << 20, 'x'));
  REQUIRE(eventually([&] { return feed.reads() == 1; }));
}

TEST_CASE("http streams: events come in chunks until the stream ends") {
  Feed feed;
  StubServer server(feed.respond());
  WireClient client(server.port());
  feed.push("data: early\n\n");
  WireResponse response = subscribe(client);
  CHECK(response.summary() == "200 : live\n\n");
  CHECK(response.headers["transfer-encoding"] == "chunked");
  CHECK_FALSE(response.headers.contains("content-length"));
  CHECK(client.readChunk() == "data: early\n\n");

  feed.push("");
  REQUIRE(eventually([&] { return feed.reads() == 2; }));
  client.send("input is ignored");
  feed.push("data: last\n\n", true);
  CHECK(client.readToEnd() == "c\r\ndata: last\n\n\r\n0\r\n\r\n");
  CHECK_FALSE(feed.isOpen());
}

TEST_CASE("http streams: HTTP/1.0 gets bare events until the close") {
  Feed feed;
  StubServer server(feed.respond());
  WireClient client(server.port());
  WireResponse response = client.ask("GET / HTTP/1.0\r\nConnection: keep-alive\r\n\r\n");
  CHECK(response.headers["connection"] == "close");
  CHECK_FALSE(response.headers.contains("transfer-encoding"));
  feed.push("data: 1\n\n", true);
  CHECK(client.readToEnd() == ": live\n\ndata: 1\n\n");
}

TEST_CASE("http streams: HEAD gets only the head") {
  Feed feed;
  StubServer server(feed.respond());
  WireClient client(server.port());
  CHECK(client.ask("HEAD / HTTP/1.1\r\nHost: t\r\n\r\n").headers["content-type"] == "text/event-stream");
  CHECK(eventually([&] { return !feed.isOpen(); }));
  CHECK(subscribe(client).status == 200);
}

TEST_CASE("http streams: heartbeats keep a quiet stream open past idleTime") {
  Feed feed;
  StubServer server(feed.respond(), impatient());
  WireClient client(server.port());
  subscribe(client);
  for (int beat = 0; beat < 3; ++beat) {
    CHECK(client.readChunk() == ":\n\n");
  }
  CHECK(feed.reads() == 0);
}

TEST_CASE("http streams: a client that leaves ends its stream") {
  Feed feed;
  StubServer server(feed.respond());
  WireClient client(server.port());
  subscribe(client);
  SUBCASE("while it is idle") {}
  SUBCASE("in the middle of a write") {
    clog(feed);
  }
  client.close();
  CHECK(eventually([&] { return !feed.isOpen(); }));
}

TEST_CASE("http streams: the next batch is read only once the last has been sent") {
  Feed feed;
  StubServer server(feed.respond());
  WireClient client(server.port());
  subscribe(client);
  clog(feed);
  feed.push("data: 2\n\n");
  std::this_thread::sleep_for(std::chrono::milliseconds(50));
  CHECK(feed.reads() == 1);
  CHECK(client.readChunk().size() == 1 << 20);
  CHECK(client.readChunk() == "data: 2\n\n");
}

TEST_CASE("http streams: a client that falls behind is cut off") {
  Feed feed;
  bool overflows = false;
  SUBCASE("by an overflow") {
    overflows = true;
  }
  SUBCASE("by a stalled write") {}
  StubServer server(feed.respond(), overflows ? ServerOptions() : impatient());
  WireClient client(server.port());
  subscribe(client);
  clog(feed);
  if (overflows) {
    feed.overflow();
  }
  CHECK(eventually([&] { return !feed.isOpen(); }));
  CHECK(client.readToEnd().size() < 1 << 20);
}

TEST_CASE("http streams: stop ends them") {
  Feed feed;
  StubServer server(feed.respond());
  WireClient client(server.port());
  subscribe(client);
  SUBCASE("with the last chunk") {
    server.stop();
    CHECK(client.readToEnd() == "0\r\n\r\n");
    client.close();
  }
  SUBCASE("also where the client doesn't read") {
    clog(feed);
    server.stop();
  }
  server.join();
  CHECK_FALSE(feed.isOpen());
}

}  // namespace
}  // namespace deck::testing
