#include "providers/jobs/leases.hpp"
#include "runtime/jobs/attempts.hpp"
#include "runtime/jobs/ledger.hpp"
#include "runtime/jobs/runners.hpp"
#include "tests/runtime/jobs/job_app.hpp"

namespace deck::testing {
namespace {

using namespace std::chrono_literals;

/// Claims the due jobs as a node would whose lease lasts 20 seconds.
std::vector<Claim> claimAs(JobApp& app, const std::string& node) {
  const std::unique_ptr<Session> session = app.database().session();
  must(writeLease(*session, node, app.now + 20s));
  const DueJobs due = must(findDue(*session, *app.outside().findJob("note"), 100, app.now));
  return must(exchangeJobs(*session, app.deployment()->environment, {}, {&due, 1},
                           std::make_shared<Lease>(Lease{node})));
}

std::size_t recover(JobApp& app) {
  return must(recoverJobs(*app.database().session(), app.deployment()->environment,
                          [](const Job&, bool hasLiveLease) { return !hasLiveLease; }));
}

std::string finish(JobApp& app, std::span<const Claim> claims) {
  const Environment& environment = app.deployment()->environment;
  std::vector<std::string> outcomes;
  while (outcomes.size() < claims.size()) {
    for (Ending& ending : Attempts(environment).run(claims.subspan(outcomes.size()))) {
      if (!ending.fate) {
        must(exchangeJobs(*app.database().session(), environment, {&ending, 1}, {}, nullptr));
      }
      outcomes.emplace_back(outcomeOf(ending));
    }
  }
  Task::current().liftTimeLimit();
  return join(outcomes, ", ");
}

}  // namespace

TEST_CASE("contract: a job stays with its node while the lease is renewed") {
  onEveryProvider([](const char* url) {
    JobApp app(noteJob(), enqueueBody, url);
    app.send("POST /", "1");
    const std::vector<Claim> claims = claimAs(app, "a");
    app.now += 19s;
    CHECK(claimAs(app, "a").empty());
    app.now += 19s;
    CHECK(recover(app) == 0);
    CHECK(claimAs(app, "b").empty());
    CHECK(finish(app, claims) == "done");
  });
}

TEST_CASE("contract: a node that has lost its lease can't commit its job") {
  onEveryProvider([](const char* url) {
    JobApp app(noteJob(), enqueueBody, url);
    app.send("POST /", "1");
    const std::vector<Claim> lost = claimAs(app, "a");
    app.now += 20s;
    CHECK(recover(app) == 1);
    const std::vector<Claim> taken = claimAs(app, "b");
    CHECK(finish(app, lost) == "interrupted");
    CHECK(app.counts("note") == "0 waiting, 1 running, 0 dead");
    CHECK(finish(app, taken) == "done");
    CHECK(app.ask("GET /done") == "[1]");
  });
}

TEST_CASE("contract: a lost node uses up none of a job's attempts") {
  onEveryProvider([](const char* url) {
    JobApp app(noteJob(R"("attempts": 2)", failing), enqueueBody, url);
    app.send("POST /", "1");
    claimAs(app, "a");
    app.now += 20s;
    recover(app);
    CHECK(app.after() == "note#2 failed");
    CHECK(app.after(10s) == "note#3 dead");
  });
}

TEST_CASE("contract: a job that is lost again and again dies") {
  onEveryProvider([](const char* url) {
    JobApp app(noteJob(), enqueueBody, url);
    app.send("POST /", "1");
    int losses = 0;
    for (; losses < 100 && !claimAs(app, "a").empty(); ++losses) {
      app.now += 20s;
      recover(app);
    }
    CHECK(losses == 25);
    CHECK(app.counts("note") == "0 waiting, 0 running, 1 dead");
  });
}

TEST_CASE("contract: concurrency counts the jobs of all nodes") {
  onEveryProvider([](const char* url) {
    JobApp app(noteJob(R"("concurrency": 2)"), enqueueBody, url);
    app.send("POST /", "1");
    const std::vector<Claim> first = claimAs(app, "a");
    app.send("POST /", "2");
    app.send("POST /", "3");
    CHECK(claimAs(app, "b").size() == 1);
    CHECK(claimAs(app, "b").empty());
    finish(app, first);
    CHECK(claimAs(app, "b").size() == 1);
  });
}

TEST_CASE("contract: of transactions that share a commit, only the one that fails is undone") {
  onEveryProvider([](const char* url) {
    JobApp app(
        noteJob(R"("transaction": true)",
                R"({"$dbInsert": {"collection": "seats", "document": {"row": {"$get": "job.input"}}}})"),
        enqueueBody, url,
        R"("database": {"schemas": {"seats": {"fields": {"row": {"type": "integer", "unique": true}}}}})");
    for (const char* row : {"1", "2", "1", "3"}) {
      app.send("POST /", row);
    }
    CHECK(finish(app, claimAs(app, "a")) == "done, done, failed, done");
    CHECK(app.ask("GET /done") == "[1,2,3]");
  });
}

TEST_CASE("contract: a runner works off a backlog, and what that enqueues") {
  onEveryProvider([](const char* url) {
    JobApp app(
        R"("first": {"pipeline": [{"$enqueue": {"job": "note", "input": {"$get": "job.input"}}}]}, )" +
            noteJob(),
        R"json({"$transaction": [{"$map": {"over": {"$expr": "range(0, 400)"}, "do": {"$enqueue": {"job": "first", "input": {"$get": "item"}}}}}]})json",
        url);
    app.send("POST /");
    int attempts = 0;
    must(runDueJobs(*app.deployment(), [&](const Ending&) { ++attempts; }));
    CHECK(attempts == 800);
    const std::span<const Value> done = json(app.arena, app.ask("GET /done")).items();
    CHECK(done.size() == 400);
    CHECK(ValueSet(done.begin(), done.end()).size() == 400);
    CHECK(must(readLeases(*app.database().session(), app.now)).live.empty());
  });
}

}  // namespace deck::testing
