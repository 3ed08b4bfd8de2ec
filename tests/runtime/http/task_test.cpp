#include "core/tasks/task.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <deque>
#include <list>
#include <set>
#include <utility>
#include <vector>

#include "core/text/text.hpp"
#include "runtime/http/spares.hpp"
#include "tests/runtime/http/harness.hpp"

namespace deck::testing {
namespace {

using namespace std::chrono_literals;

/// Uses about `kibibytes` of stack.
int descend(int kibibytes) {
  std::array<volatile char, 16 << 10> frame{};
  frame.front() = 1;
  return kibibytes <= 0 ? 0 : descend(kibibytes - 16) + frame.front();
}

/// Calls `each` in every turn of the loop, until it gives false.
void everyTurn(Task& task, const std::function<bool()>& each) {
  task.afterTurn([&task, each] {
    if (each()) {
      everyTurn(task, each);
    }
  });
}

TEST_CASE("http tasks: a request has a deep stack, no time limit, and keeps an early wake") {
  StubServer server([](const Request& /*request*/, Reply& reply) {
    Task& task = Task::current();
    reply.status = task.proceed() ? 200 : 500;
    task.wake();
    task.suspend();
    reply.body = std::to_string(descend(800));
    task.limitTime(0s);
  });
  WireClient client(server.port());
  CHECK(client.get("/").summary() == "200 50");
  CHECK(client.get("/").summary() == "200 50");
}

TEST_CASE("http tasks: other threads wake tasks on every loop") {
  ServerOptions options;
  options.threads = 3;
  constexpr std::size_t count = 30;
  std::array<std::atomic<Task*>, count> waiting{};
  std::array<std::thread::id, count> threads;
  StubServer server(
      [&](const Request& request, Reply& reply) {
        const std::size_t index = std::stoul(std::string(request.body));
        threads[index] = std::this_thread::get_id();
        waiting[index] = &Task::current();
        Task::current().suspend();
        echo(request, reply);
      },
      options);
  std::deque<WireClient> clients;
  for (std::size_t index = 0; index < count; ++index) {
    clients.emplace_back(server.port()).send(postOf(std::to_string(index)));
  }
  for (std::atomic<Task*>& task : waiting) {
    REQUIRE(eventually([&] { return task != nullptr; }));
  }
  for (std::size_t index = 0; index < count; ++index) {
    waiting[index].load()->wake();
    CHECK(clients[index].read().body == "POST / " + std::to_string(index));
  }
  CHECK(std::set(threads.begin(), threads.end()).size() == 3);
}

TEST_CASE("http tasks: a request whose client has left runs to its end") {
  std::atomic<Task*> waiting = nullptr;
  std::string seen;
  StubServer server([&](const Request& request, Reply& reply) {
    waiting = &Task::current();
    Task::current().suspend();
    seen = request.body;
    reply.body.assign(1 << 20, 'x');
  });
  WireClient(server.port()).send(postOf("kept"));
  REQUIRE(eventually([&] { return waiting != nullptr; }));
  server.stop();
  waiting.load()->wake();
  server.join();
  CHECK(seen == "kept");
}

TEST_CASE("http tasks: a lock passes through 64 waiters within one turn") {
  constexpr std::size_t count = 64;
  std::deque<Task*> waiters;
  std::atomic<std::size_t> passedInTurn = 0;
  StubServer server([&](const Request& /*request*/, Reply& /*reply*/) {
    Task& task = Task::current();
    if (waiters.size() < count) {
      waiters.push_back(&task);
      task.suspend();
    } else {
      task.afterTurn([&] { passedInTurn = count - waiters.size(); });
    }
    if (!waiters.empty()) {
      waiters.front()->wake();
      waiters.pop_front();
    }
  });
  // A busy machine can use up the loop's budget in any one round.
  CHECK(eventually([&] {
    std::list<WireClient> clients;
    passedInTurn = 0;
    for (std::size_t index = 0; index <= count; ++index) {
      clients.emplace_back(server.port()).sendGet("/");
    }
    for (WireClient& client : clients) {
      client.read();
    }
    return eventually([&] { return passedInTurn > 0; }) && passedInTurn == count;
  }));
}

TEST_CASE("http tasks: an endless chain of wakes doesn't starve sockets") {
  Task* parked = nullptr;
  std::atomic<int> passes = 0;
  bool done = false;
  StubServer server([&](const Request& request, Reply& /*reply*/) {
    done = done || request.target == "/done";
    while (true) {
      if (Task* other = std::exchange(parked, done ? nullptr : &Task::current())) {
        other->wake();
      }
      if (done) {
        return;
      }
      Task::current().suspend();
      ++passes;
    }
  });
  WireClient first(server.port());
  WireClient second(server.port());
  first.sendGet("/");
  second.sendGet("/");
  REQUIRE(eventually([&] { return passes > 1000; }));
  CHECK(WireClient(server.port()).get("/done").status == 200);
  CHECK(first.read().status == 200);
  CHECK(second.read().status == 200);
}

TEST_CASE("http tasks: yield and afterTurn come after a socket that has just become readable") {
  WireClient* other = nullptr;
  std::vector<std::string> order;
  std::atomic<bool> armed = false;
  StubServer server([&](const Request& request, Reply& reply) {
    if (!armed) {
      return;
    }
    order.emplace_back(request.target);
    if (request.target == "/first") {
      Task& task = Task::current();
      other->sendGet("/other");
      task.afterTurn([&] { order.emplace_back(&Task::current() == &task ? "on the task" : "work"); });
      task.yield();
      reply.body = join(order, ", ");
    }
  });
  WireClient first(server.port());
  WireClient second(server.port());
  second.get("/accepted");
  other = &second;
  armed = true;
  CHECK(first.get("/first").body == "/first, /other, work");
}

TEST_CASE("http tasks: busy tasks take one turn each") {
  std::atomic<int> busy = 0;
  bool done = false;
  std::set<Task*> ranInTurn;
  std::set<Task*> ranAtAll;
  std::size_t mostInTurn = 0;
  int turns = 0;
  StubServer server([&](const Request& request, Reply& reply) {
    Task& task = Task::current();
    if (request.target == "/busy") {
      ++busy;
      while (!done) {
        ranInTurn.insert(&task);
        task.checkpoint();
      }
      return;
    }
    task.yield();
    ranInTurn.clear();
    everyTurn(task, [&] {
      mostInTurn = std::max(mostInTurn, ranInTurn.size());
      ranAtAll.merge(ranInTurn);
      ranInTurn.clear();
      done = ++turns == 12;
      if (done) {
        task.wake();
      }
      return !done;
    });
    task.suspend();
    reply.body = std::to_string(mostInTurn) + " of " + std::to_string(ranAtAll.size());
  });
  std::list<WireClient> clients;
  for (int count = 0; count < 4; ++count) {
    clients.emplace_back(server.port()).sendGet("/busy");
  }
  REQUIRE(eventually([&] { return busy == 4; }));
  CHECK(WireClient(server.port()).get("/watch").body == "1 of 4");
}

TEST_CASE("http tasks: spares are bounded, and go once they aren't needed") {
  http::Spares<int> spares(3);
  for (int number = 1; number <= 4; ++number) {
    spares.give(std::make_unique<int>(number));
  }
  spares.trim();
  spares.give(spares.take());
  spares.trim();
  CHECK(*spares.take() == 3);
  CHECK(spares.take() == nullptr);
}

}  // namespace
}  // namespace deck::testing
