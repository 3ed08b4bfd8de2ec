#include <doctest/doctest.h>
#include <fcntl.h>

#include <atomic>
#include <future>
#include <thread>

#include "core/system/descriptor.hpp"
#include "providers/sqlite/reader_gate.hpp"
#include "providers/sqlite/sqlite_provider.hpp"
#include "tests/support/app.hpp"
#include "tests/support/faulty_disk.hpp"
#include "tests/support/json.hpp"

namespace deck::testing {
namespace {

using namespace std::chrono_literals;

constexpr std::string_view pads = R"({"routes": [
  {"method": "POST", "path": "/", "pipeline": [{"$dbInsert": {"collection": "t", "document": {"pad": {"$get": "body"}}, "select": []}}]},
  {"method": "GET", "path": "/", "pipeline": [{"$dbCount": {"collection": "t"}}]}]})";

/// One server on the folder's database. Two of them lock each other out as two processes do.
struct Node {
  explicit Node(const ScratchFolder& folder)
      : file(folder.path() / "data.db"),
        database(must(openSqliteProvider({"sqlite:" + file, Durability::normal}))) {}

  /// Any thread may call it.
  bool add(std::size_t bytes = 0) {
    const std::string body = '"' + std::string(bytes, 'x') + '"';
    Reply reply;
    app.application().handle({.method = "POST", .target = "/", .body = body}, reply);
    return reply.status == 200;
  }

  void addMegabytes(int count) {
    for (int i = 0; i < count; ++i) {
      REQUIRE(add(1'000'000));
    }
  }

  /// Its read transaction stays open for as long as the session lives.
  std::unique_ptr<Session> beginReading() {
    std::unique_ptr<Session> session = database->session();
    must(session->count(app.collection("t"), {}));
    return session;
  }

  std::uintmax_t logBytes() const { return std::filesystem::file_size(file + "-wal"); }

  std::string file;
  std::unique_ptr<DatabaseProvider> database;
  App app{pads, *database};
};

/// The header of the log's index.
struct LogIndex {
  std::uint32_t numberAt(off_t offset) const {
    std::uint32_t number = 0;
    return pread(file.number(), &number, sizeof number, offset) > 0 ? number : 0;
  }
  std::uint32_t pages() const { return numberAt(16); }
  bool isWhollyCopied() const { return numberAt(96) == pages(); }

  Descriptor file;
};

/// Commits just as a checkpoint begins on a log that another one has wholly copied.
void raceWithCheckpoint(bool fromAnotherProcess) {
  const ScratchFolder folder;
  FaultyDisk disk(folder.path());
  int acknowledged = 0;
  {
    std::atomic<Node*> racer = nullptr;
    LogIndex index;
    std::future<bool> raced;
    std::atomic<bool> hasRaced = false;
    disk.duringCheckpoints([&] {
      if (!hasRaced && index.isWhollyCopied()) {
        raced = std::async(std::launch::async, [&] { return racer.load()->add(); });
        raced.wait_for(500ms);
        hasRaced = true;
      }
    });
    Node node(folder);
    Node other(folder);
    index.file = Descriptor(open((node.file + "-shm").c_str(), O_RDONLY));
    racer = fromAnotherProcess ? &other : &node;
    for (int writes = 0; writes < 200 && !hasRaced; ++writes) {
      acknowledged += node.add(1'000'000) ? 1 : 0;
      std::this_thread::sleep_for(index.pages() < 10'000 ? 0ms : 1000ms);
    }
    REQUIRE(hasRaced);
    acknowledged += raced.get() ? 1 : 0;
    for (int i = 0; i < 20; ++i) {
      acknowledged += racer.load()->add() ? 1 : 0;
      std::this_thread::sleep_for(5ms);
    }
  }
  disk.duringCheckpoints(nullptr);
  CHECK(Node(folder).app.ask("GET /") == std::to_string(acknowledged));
}

}  // namespace

TEST_CASE("a commit at the start of a checkpoint is not lost") {
  raceWithCheckpoint(false);
}

TEST_CASE("another process's commit at the start of a checkpoint is not lost") {
  raceWithCheckpoint(true);
}

TEST_CASE("the log stays bounded under reads that always overlap") {
  const ScratchFolder folder;
  Node node(folder);
  std::vector<std::jthread> readers;
  for (const auto delay : {0ms, 100ms}) {
    readers.emplace_back([&node, delay](const std::stop_token& stop) {
      for (std::this_thread::sleep_for(delay); !stop.stop_requested();) {
        const std::unique_ptr<Session> session = node.beginReading();
        std::this_thread::sleep_for(200ms);
      }
    });
  }
  node.addMegabytes(250);
  CHECK(node.logBytes() < 99'000'000);
}

TEST_CASE("a read that never ends holds up neither writers nor other readers for good") {
  const ScratchFolder folder;
  Node node(folder);
  const std::unique_ptr<Session> endless = node.beginReading();
  for (int round = 1; round <= 10; ++round) {
    node.addMegabytes(10);
    CHECK(node.app.ask("GET /") == std::to_string(round * 10));
  }
}

TEST_CASE("the log starts over once another process has ended its read") {
  const ScratchFolder folder;
  Node node(folder);
  Node other(folder);
  std::unique_ptr<Session> backup = other.beginReading();
  node.addMegabytes(110);
  REQUIRE(node.logBytes() > 110'000'000);
  backup.reset();
  node.addMegabytes(15);
  CHECK(node.logBytes() <= 100'000'000);
}

TEST_CASE("the gate remembers a reader that has outlasted a wait") {
  sqlite::ReaderGate gate;
  sqlite::ReaderGate::Pass pass = gate.enter();
  CHECK(!gate.awaitPresentReaders(Task::Clock::now()));
  CHECK(!gate.awaitPresentReaders(Task::Clock::now()));
  pass.reset();
  CHECK(gate.awaitPresentReaders(Task::Clock::now()));
}

TEST_CASE("a closed gate opens by itself") {
  sqlite::ReaderGate gate;
  const Task::Clock::time_point end = Task::Clock::now() + 30ms;
  gate.closeUntil(end);
  gate.enter();
  CHECK((Task::Clock::now() >= end));
}

}  // namespace deck::testing
