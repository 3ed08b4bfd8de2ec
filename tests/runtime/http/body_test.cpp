#include <doctest/doctest.h>
#include <fcntl.h>
#include <fmt/core.h>
#include <sys/socket.h>

#include "core/system/scratch_folder.hpp"
#include "tests/runtime/http/harness.hpp"
#include "tests/support/app.hpp"

namespace deck::testing {
namespace {

/// More than the kernel's buffers hold.
constexpr std::size_t largeBytes = std::size_t{8} << 20;

std::string headOf(std::string_view target, std::size_t length, std::string_view more = "") {
  return fmt::format("POST {} HTTP/1.1\r\nHost: t\r\nContent-Length: {}\r\n{}\r\n", target, length, more);
}

void turnDown(const Request& request, Reply& reply) {
  reply.status = request.target == bodyUnreadTarget ? 401 : 200;
}

/// Serves `largeBytes` of a file, from its second byte on.
struct FileServer {
  FileServer() { writeFile(file, "-" + std::string(largeBytes - 1, 'x') + "y-"); }

  ScratchFolder folder;
  std::filesystem::path file = folder.path() / "file";
  StubServer server{[this](const Request& /*request*/, Reply& reply) {
    reply.file = FilePart{Descriptor(open(file.c_str(), O_RDONLY)), 1, largeBytes};
  }};
};

}  // namespace

TEST_CASE("http body: a request is answered before a body that nobody wants, and the connection goes on") {
  StubServer server(turnDown);
  WireClient client(server.port());
  CHECK(client.ask(headOf(bodyUnreadTarget, 20) + "GET /").status == 401);
  client.send(" HTTP/1.0\r\n\r\n--");
  CHECK(client.get("/").status == 200);
}

TEST_CASE("http body: a large one that nobody wants ends the connection, but not its client's upload") {
  StubServer server(turnDown);
  WireClient client(server.port());
  const bool sentAll = client.send(headOf(bodyUnreadTarget, largeBytes) + std::string(largeBytes, 'x'));
  CHECK(sentAll);
  WireResponse response = client.read();
  CHECK(response.status == 401);
  CHECK(response.headers["connection"] == "close");
}

TEST_CASE("http body: a client that expects 100 Continue is not invited to send what nobody wants") {
  StubServer server(turnDown);
  WireResponse response =
      WireClient(server.port()).ask(headOf(bodyUnreadTarget, 5, "Expect: 100-continue\r\n"));
  CHECK(response.status == 401);
  CHECK(response.headers["connection"] == "close");
}

TEST_CASE("http body: a large reply reaches a client that first sends all of an unwanted body") {
  StubServer server([](const Request& /*request*/, Reply& reply) { reply.body.assign(largeBytes, 'x'); });
  CHECK(WireClient(server.port())
            .ask(headOf(bodyUnreadTarget, largeBytes) + std::string(largeBytes, 'x'))
            .body.size() == largeBytes);
}

TEST_CASE("http body: one that stops coming after its answer gets no second answer") {
  StubServer server(turnDown, impatient());
  WireClient client(server.port());
  CHECK(client.ask(headOf(bodyUnreadTarget, 20)).status == 401);
  CHECK(client.readToEnd().empty());
}

TEST_CASE("http body: a client that is gone frees the task that waits for its body") {
  StubServer server;
  WireClient client(server.port());
  client.send(headOf("/", 20, "Expect: 100-continue\r\n"));
  CHECK(client.readHead().status == 100);
  const int served = client.serverSocket();
  const linger reset{1, 0};
  setsockopt(client.socket(), SOL_SOCKET, SO_LINGER, &reset, sizeof reset);
  client.close();
  CHECK(eventually([&] { return fcntl(served, F_GETFD) < 0; }));
}

TEST_CASE("http file: just its part is sent, and the connection goes on") {
  const FileServer files;
  WireClient client(files.server.port());
  for (int round = 0; round < 2; ++round) {
    CHECK((client.get("/").body == std::string(largeBytes - 1, 'x') + "y"));
  }
}

TEST_CASE("http file: HEAD gets its length alone") {
  const FileServer files;
  WireClient client(files.server.port());
  client.send("HEAD / HTTP/1.0\r\n\r\n");
  CHECK(client.readHead().headers["content-length"] == std::to_string(largeBytes));
  CHECK(client.readToEnd().empty());
}

TEST_CASE("http file: one that shrinks on its way ends the connection short of its length") {
  const FileServer files;
  WireClient client(files.server.port());
  client.sendGet("/");
  client.readHead();
  std::filesystem::resize_file(files.file, 0);
  CHECK(client.readToEnd().size() < largeBytes);
}

}  // namespace deck::testing
