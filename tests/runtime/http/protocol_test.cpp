#include <fmt/core.h>
#include <netinet/in.h>
#include <netinet/tcp.h>

#include <atomic>
#include <ctime>
#include <stdexcept>
#include <vector>

#include "tests/runtime/http/harness.hpp"

namespace deck::testing {
namespace {

using Headers = std::map<std::string, std::string>;

Headers withoutDate(WireResponse response) {
  response.headers.erase("date");
  return response.headers;
}

/// Answers `/204` with that status, and always with a body.
void statusOfTarget(const Request& request, Reply& reply) {
  reply.status = std::stoi(std::string(request.target.substr(1)));
  reply.body = "body";
}

TEST_CASE("http: the handler sees the request as it was sent") {
  StubServer server([](const Request& request, Reply& reply) {
    echo(request, reply);
    for (const RequestHeader& header : request.headers) {
      reply.body += fmt::format("|{}={}", header.name, header.value);
    }
    reply.body += fmt::format("|{} {}", request.peer, request.secure);
  });
  WireClient client(server.port());
  CHECK(
      client
          .ask("BREW http://t/a?b=%20 HTTP/1.1\r\nHOST: t\r\nX-A:  One \r\nx-a: two\r\n three\r\nE:\r\n\r\n")
          .body == "BREW http://t/a?b=%20 |host=t|x-a=One|x-a=two three|e=|127.0.0.1 false");
  CHECK(client.ask(std::string(chunkedPostHead) + "1\r\na\r\n0\r\nX-Trailer: 1\r\nConnection: close\r\n\r\n")
            .body == "POST / a|host=t|transfer-encoding=chunked|127.0.0.1 false");
  CHECK(client.get("/").status == 200);
}

TEST_CASE("http: the transport frames the reply, whatever headers the handler sets") {
  StubServer server([](const Request& request, Reply& reply) {
    if (request.target == "/full") {
      reply = {201,
               "text/plain",
               {{"A", "1"}, {"A", "2"}, {"content-length", "1"}, {"Transfer-Encoding", "x"}},
               "abc"};
    }
  });
  WireClient client(server.port());
  WireResponse response = client.get("/full");
  CHECK(response.summary() == "201 abc");
  CHECK(withoutDate(response) ==
        Headers{{"content-type", "text/plain"}, {"a", "1, 2"}, {"content-length", "3"}});
  std::tm date{};
  const char* rest = strptime(response.headers["date"].c_str(), "%a, %d %b %Y %H:%M:%S GMT", &date);
  CHECK((rest != nullptr && *rest == '\0'));

  response = client.get("/untouched");
  CHECK(response.summary() == "200 ");
  CHECK(withoutDate(response) == Headers{{"content-length", "0"}});

  int noDelay = 0;
  socklen_t size = sizeof noDelay;
  getsockopt(client.serverSocket(), IPPROTO_TCP, TCP_NODELAY, &noDelay, &size);
  CHECK(noDelay == 1);
}

TEST_CASE("http: HEAD and some statuses have no body") {
  StubServer server(statusOfTarget);
  WireClient client(server.port());
  const std::vector<std::pair<std::string, Headers>> cases = {{"HEAD /200", {{"content-length", "4"}}},
                                                              {"GET /204", {}},
                                                              {"GET /304", {}},
                                                              {"GET /205", {{"content-length", "0"}}}};
  for (const auto& [line, headers] : cases) {
    client.send(line + " HTTP/1.1\r\nHost: t\r\n\r\n");
    CHECK(withoutDate(client.readHead()) == headers);
    CHECK(client.get("/200").summary() == "200 body");
  }
}

TEST_CASE("http: the version and the Connection header decide on keep-alive") {
  StubServer server;
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"GET / HTTP/1.1\r\nHost: t\r\n\r\n", ""},
      {"GET / HTTP/1.1\r\nHost: t\r\nConnection: TE, Close\r\n\r\n", "close"},
      {"GET / HTTP/1.0\r\n\r\n", "close"},
      {"GET / HTTP/1.0\r\nConnection: Keep-Alive\r\n\r\n", "keep-alive"}};
  for (const auto& [request, connection] : cases) {
    WireClient client(server.port());
    CHECK(client.ask(request).headers["connection"] == connection);
    if (connection == "close") {
      CHECK(client.readToEnd().empty());
    } else {
      CHECK(client.get("/again").body == "GET /again ");
    }
  }
}

TEST_CASE("http: thousands of pipelined requests are answered in order") {
  StubServer server;
  WireClient client(server.port());
  constexpr int count = 3000;
  std::string requests;
  for (int index = 0; index < count; ++index) {
    requests += postOf(std::to_string(index)) + (index % 2 == 0 ? "\r\n" : "");
  }
  const std::jthread sender([&] {
    client.send(requests);
    client.halfClose();
  });
  int inOrder = 0;
  while (inOrder < count && client.read().body == fmt::format("POST / {}", inOrder)) {
    ++inOrder;
  }
  CHECK(inOrder == count);
  CHECK(client.readToEnd().empty());
}

TEST_CASE("http: a client that pipelines doesn't starve another") {
  std::atomic<int> served = 0;
  std::atomic<bool> otherHasSent = false;
  StubServer server([&](const Request& request, Reply& reply) {
    if (request.target == "/" && served++ == 0) {
      eventually([&] { return otherHasSent.load(); });
    }
    reply.body = std::to_string(served);
  });
  WireClient greedy(server.port());
  WireClient other(server.port());
  other.get("/accepted");
  std::string requests;
  for (int index = 0; index < 500; ++index) {
    requests += postOf("");
  }
  greedy.send(requests);
  REQUIRE(eventually([&] { return served > 0; }));
  other.sendGet("/other");
  otherHasSent = true;
  CHECK(std::stoi(other.read().body) <= 32);
}

TEST_CASE("http: large bodies go both ways") {
  StubServer server;
  WireClient client(server.port());
  std::string body;
  for (int index = 0; body.size() < (6U << 20); ++index) {
    body += std::to_string(index) + std::string(100, '.');
  }
  CHECK((client.ask(postOf(body)).body == "POST / " + body));
  CHECK(client.get("/").body == "GET / ");
}

TEST_CASE("http: Expect gets 100 Continue where the body has yet to come") {
  StubServer server;
  WireClient client(server.port());
  const std::string head = "POST / HTTP/1.1\r\nHost: t\r\nExpect: 100-Continue\r\nContent-Length: 2\r\n\r\n";
  CHECK(client.ask(head).status == 100);
  CHECK(client.ask("ab").summary() == "200 POST / ab");
  CHECK(client.ask(head + "cd").summary() == "200 POST / cd");
  CHECK(client.ask("POST / HTTP/1.0\r\nExpect: other\r\nContent-Length: 1\r\n\r\ne").summary() ==
        "200 POST / e");
}

TEST_CASE("http: a refusal names its cause and closes the connection") {
  StubServer server;
  WireClient client(server.port());
  WireResponse response = client.ask("GET /path HTTP/1.1\r\n\r\n" + postOf("never served"));
  CHECK(response.summary() == "400 an HTTP/1.1 request needs a Host header");
  CHECK(response.headers["x-target"] == "/path");
  CHECK(response.headers["connection"] == "close");
  CHECK(client.readToEnd().empty());
}

TEST_CASE("http: a half-closed client is told that its request is incomplete") {
  StubServer server;
  WireClient client(server.port());
  client.send(postOf("whole") + postOf("cut short").substr(0, 50));
  client.halfClose();
  CHECK(client.read().summary() == "200 POST / whole");
  CHECK(client.read().summary() == "400 the connection ended in the middle of the request");
}

TEST_CASE("http: a handler that throws costs only its own connection") {
  StubServer server([](const Request& request, Reply& reply) {
    echo(request, reply);
    if (request.target == "/throw") {
      throw std::runtime_error("secret");
    }
  });
  CHECK(WireClient(server.port()).get("/throw").summary() == "500 the request could not be completed");
  CHECK(WireClient(server.port()).get("/").status == 200);
}

}  // namespace
}  // namespace deck::testing
