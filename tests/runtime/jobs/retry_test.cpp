#include "runtime/jobs/repairs.hpp"
#include "tests/runtime/jobs/job_app.hpp"

namespace deck::testing {

using namespace std::chrono_literals;

TEST_CASE("contract: a failed job waits twice as long each time, and is then kept with its errors") {
  onEveryProvider([](const char* url) {
    JobApp app(noteJob(R"("attempts": 3, "retryAfter": "5s")", failing), enqueueBody, url);
    app.send("POST /", "1");
    CHECK(app.after() == "note#1 failed");
    CHECK(app.after(4999ms) == "");
    CHECK(app.after(1ms) == "note#2 failed");
    CHECK(app.after(9999ms) == "");
    CHECK(app.after(1ms) == "note#3 dead");
    CHECK(app.after(24h) == "");
    CHECK(app.stored("note").get("jobs").items().front().get("errors").items().size() == 3);
  });
}

TEST_CASE("contract: a failed transaction leaves nothing of its attempt") {
  onEveryProvider([](const char* url) {
    JobApp app(noteJob(R"("transaction": true)",
                       R"({"$assert": {"condition": {"$expr": "job.attempt == 2"}, "message": "again"}})"),
               enqueueBody, url);
    app.send("POST /", "1");
    CHECK(app.after() == "note#1 failed");
    CHECK(app.lastError.ends_with(R"(status 400: "again")"));
    CHECK(app.after(10s) == "note#2 done");
    CHECK(app.ask("GET /done") == "[1]");
  });
}

TEST_CASE("contract: the status of a return or of a last step decides the attempt") {
  onEveryProvider([](const char* url) {
    for (const auto& [step, outcome] : {std::pair(R"({"$return": {"status": 204}})", "note#1 done"),
                                        {R"({"$return": {"status": 410}})", "note#1 failed"},
                                        {R"({"value": {"status": 500}})", "note#1 failed"}}) {
      JobApp app(noteJob(R"("transaction": true)", step), enqueueBody, url);
      app.send("POST /", "1");
      CHECK(app.after() == outcome);
      CHECK((app.ask("GET /done") == "[1]") == std::string_view(outcome).ends_with("done"));
    }
  });
}

TEST_CASE("contract: an attempt ends at its timeout") {
  onEveryProvider([](const char* url) {
    JobApp app(
        noteJob(
            R"("transaction": true, "timeout": "20ms")",
            R"json({"$expr": "range(0, 30000).all(a, range(0, 30).all(b, range(0, 2).all(c, a + b + c >= 0)))"})json"),
        enqueueBody, url);
    app.send("POST /", "1");
    CHECK(app.after() == "note#1 failed");
    CHECK(app.lastError == R"(it took longer than its "timeout" of 0.02 s)");
    CHECK(app.ask("GET /done") == "[]");
  });
}

TEST_CASE("contract: a dead job that is retried has all its attempts again") {
  onEveryProvider([](const char* url) {
    JobApp app(noteJob(R"("attempts": 2)", failing), enqueueBody, url);
    app.send("POST /", "1");
    app.after();
    CHECK(app.after(10s) == "note#2 dead");
    CHECK(must(retryJobs(*app.database().session(), app.outside(), "note", app.now)) == 1);
    CHECK(app.after() == "note#1 failed");
  });
}

TEST_CASE("contract: a dead job is swept after 30 days") {
  onEveryProvider([](const char* url) {
    JobApp app(noteJob(R"("attempts": 1)", failing), enqueueBody, url);
    app.send("POST /", "1");
    app.after();
    CHECK(!must(sweepDeadJobs(*app.database().session(), app.outside(), app.now + 24h * 30 - 1s)));
    CHECK(must(sweepDeadJobs(*app.database().session(), app.outside(), app.now + 24h * 30)));
    CHECK(app.counts("note") == "0 waiting, 0 running, 0 dead");
  });
}

TEST_CASE("contract: a schedule runs at each moment, and once for all that it missed") {
  onEveryProvider([](const char* url) {
    JobApp app(noteJob(R"("schedule": "*/5 * * * *")"), R"({"value": 1})", url);
    CHECK(app.after(4min) == "");
    CHECK(app.after(1min) == "note#1 done");
    CHECK(app.after(61min) == "note#1 done");
    CHECK(app.after(3min) == "");
    CHECK(app.after(1min) == "note#1 done");
  });
}

TEST_CASE("contract: a restart keeps a schedule's next moment") {
  onEveryProvider([](const char* url) {
    JobApp app(noteJob(R"("schedule": "10m")"), R"({"value": 1})", url);
    app.after(9min);
    app.plan();
    CHECK(app.counts("note") == "1 waiting, 0 running, 0 dead");
    CHECK(app.after(1min) == "note#1 done");
  });
}

TEST_CASE("contract: a schedule that changes or goes takes its stored moment along") {
  onEveryProvider([](const char* url) {
    JobApp app(noteJob(R"("schedule": "1d")"), R"({"value": 1})", url);
    const auto planAs = [&](std::string_view keys) {
      const Loaded other(JobApp::configOf(noteJob(keys), ""));
      must(planSchedules(*app.database().session(), *other.config->program.outside, app.now));
    };
    planAs(R"("schedule": "1m")");
    const Value planned = app.stored("note").get("jobs").items().front();
    CHECK(planned.get("due").asString() == formatInstant(app.now + 1min));
    // The app itself still has the other schedule.
    CHECK(app.after(1min) == "");
    planAs(R"("attempts": 1)");
    CHECK(app.counts("note") == "0 waiting, 0 running, 0 dead");
  });
}

TEST_CASE("contract: a failed run is retried only until the schedule's next moment") {
  onEveryProvider([](const char* url) {
    JobApp app(noteJob(R"("schedule": "25s")", failing), R"({"value": 1})", url);
    CHECK(app.after(25s) == "note#1 failed");
    CHECK(app.after(10s) == "note#2 failed");
    CHECK(app.after(15s) == "note#1 failed");
    CHECK(app.counts("note") == "1 waiting, 0 running, 0 dead");
  });
}

TEST_CASE("contract: a schedule outlives a run that dies") {
  onEveryProvider([](const char* url) {
    JobApp app(noteJob(R"("schedule": "1m", "attempts": 1)", failing), R"({"value": 1})", url);
    CHECK(app.after(1min) == "note#1 dead");
    CHECK(app.after(1min) == "note#1 dead");
    CHECK(app.counts("note") == "1 waiting, 0 running, 2 dead");
  });
}

}  // namespace deck::testing
