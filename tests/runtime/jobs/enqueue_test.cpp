#include "providers/jobs/job.hpp"
#include "tests/runtime/jobs/job_app.hpp"

namespace deck::testing {

using namespace std::chrono_literals;

TEST_CASE("contract: a job sees its id, its input and its attempt") {
  onEveryProvider([](const char* url) {
    JobApp app(
        R"("note": {"pipeline": [{"$dbInsert": {"collection": "done", "document": {"n": {"$get": "job"}}}}]})",
        enqueueBody, url);
    const std::string id = app.ask("POST /", R"({"a": [1, "é"]})");
    CHECK(app.after() == "note#1 done");
    CHECK(app.ask("GET /done") == fmt::format(R"([{{"id":{},"input":{{"a":[1,"é"]}},"attempt":1}}])", id));
    CHECK(app.counts("note") == "0 waiting, 0 running, 0 dead");
  });
}

TEST_CASE("contract: a job is undone with the savepoint that enqueued it") {
  onEveryProvider([](const char* url) {
    JobApp app(noteJob(),
               R"({"$transaction": [{"$enqueue": {"job": "note", "input": 1}}, {"$try": {"catch": null, "do":
  {"$transaction": [{"$enqueue": {"job": "note", "input": 2}}, {"$toNumber": {"$get": "body"}}]}}}]})",
               url);
    app.send("POST /", R"("many")");
    app.after();
    CHECK(app.ask("GET /done") == "[1]");
  });
}

TEST_CASE("contract: a trigger enqueues within the write that set it off") {
  onEveryProvider([](const char* url) {
    JobApp app(
        noteJob(), R"({"$dbBatchInsert": {"collection": "seats", "documents": {"$get": "body"}}})", url,
        R"("database": {"schemas": {"seats": {"on": {"insert": [{"$enqueue": {"job": "note", "input": {"$get": "change.document.id"}}},
    {"$assert": {"condition": {"$expr": "change.document.id < 9"}, "message": "too high"}}]}}}})");
    CHECK(app.ask("POST /", R"([{"id": 1}, {"id": 9}])") == "400 too high");
    app.send("POST /", R"([{"id": 2}])");
    app.after();
    CHECK(app.ask("GET /done") == "[2]");
  });
}

TEST_CASE("contract: a job waits for its delay or its date") {
  onEveryProvider([](const char* url) {
    JobApp app(noteJob(),
               R"({"$enqueue": {"job": "note", "input": "date", "at": "2027-01-01T02:00:00+01:00"}},
  {"$enqueue": {"job": "note", "input": "delay", "delay": "1m"}}, {"$enqueue": {"job": "note", "input": "past", "at": "2020-01-01"}})",
               url);
    app.send("POST /");
    CHECK(app.after(59s) == "note#1 done");
    CHECK(app.after(1s) == "note#1 done");
    CHECK(app.after(58min) == "");
    app.after(1min);
    CHECK(app.ask("GET /done") == R"(["past","delay","date"])");
  });
}

TEST_CASE("contract: a key merges jobs of one name only while one waits") {
  onEveryProvider([](const char* url) {
    JobApp app(noteJob() + R"(, "other": {"pipeline": []})",
               R"({"$enqueue": {"job": "other", "key": {"$get": "body.key"}}},
  {"$enqueue": {"job": "note", "input": {"$get": "body.n"}, "key": {"$get": "body.key"}}})",
               url);
    const std::string first = app.ask("POST /", R"({"n": 1, "key": 7})");
    CHECK(app.ask("POST /", R"({"n": 2, "key": 7})") == first);
    CHECK(app.ask("POST /", R"({"n": 3, "key": "7"})") != first);
    app.after();
    CHECK(app.ask("POST /", R"({"n": 4, "key": 7})") != first);
    app.after();
    CHECK(app.ask("GET /done") == "[1,3,4]");
  });
}

TEST_CASE("contract: an input is checked, and given its defaults, when it is enqueued") {
  onEveryProvider([](const char* url) {
    JobApp app(
        noteJob(R"("input": {"type": "object", "required": ["a"], "properties": {"b": {"default": 2}}})"),
        enqueueBody, url);
    CHECK(app.ask("POST /", "{}") == "400 a: is required");
    app.send("POST /", R"({"a": 1})");
    app.after();
    CHECK(app.ask("GET /done") == R"([{"a":1,"b":2}])");
  });
}

TEST_CASE("contract: no collection of a config meets the queue") {
  onEveryProvider([](const char* url) {
    JobApp app(
        noteJob(),
        R"({"$dbInsert": {"collection": "_deck.jobs", "document": {"job": "note", "state": "waiting", "due": 0}}},
  {"$enqueue": {"job": "note", "input": 1}}, {"$dbCount": {"collection": "_deck.jobs"}})",
        url);
    CHECK(app.ask("POST /") == "1");
    CHECK(app.after() == "note#1 done");
  });
}

TEST_CASE("contract: a job stands outside the access rules") {
  onEveryProvider([](const char* url) {
    JobApp app(
        R"("note": {"pipeline": [{"$dbInsert": {"collection": "done", "document": {"n": {"$dbCount": {"collection": "vault"}}}}}]})",
        enqueueBody, url,
        R"("database": {"schemas": {"vault": {"access": false}, "done": {"access": true}}, "seed": {"vault": [{}]}})");
    app.send("POST /");
    app.after();
    CHECK(app.ask("GET /done") == "[1]");
  });
}

TEST_CASE("contract: mail and webhooks are stored encrypted, and erased when they die") {
  onEveryProvider([](const char* url) {
    JobApp app("", R"({"$sendMail": {"to": "ada@example.com", "subject": "Reset", "text": "the link"}},
  {"$sendWebhook": {"service": "s", "secret": "whsec_c2VjcmV0", "path": ["the-hook"], "body": "the news"}})",
               url, R"("services": {"s": {"url": "https://s.example", "attempts": 1}})");
    const auto storedText = [&] {
      std::string text;
      must(app.database().session()->scan({jobCollection()}, [&](const Row& row) -> Result<bool> {
        text += row.json;
        return true;
      }));
      return text;
    };
    app.send("POST /");
    const std::string waiting = storedText();
    CHECK(waiting.find(R"("input")") != std::string::npos);
    for (const char* secret : {"ada@", "Reset", "the link", "c2VjcmV0", "the-hook", "the news"}) {
      CHECK_MESSAGE(waiting.find(secret) == std::string::npos, secret);
    }
    CHECK(app.stored("$sendMail").get("jobs").items().front().get("input").isMissing());
    CHECK(app.after() == "$sendMail#1 done, $sendWebhook:s#1 dead");
    CHECK(storedText().find(R"("input")") == std::string::npos);
  });
}

TEST_CASE("a config without jobs has none of their collections") {
  App app(R"({"services": {"s": {"url": "https://s.example"}}, "mail": {}, "routes": []})");
  CHECK(must(app.database().session()->inventory()).collections.empty());
  CHECK(app.deployment()->environment.jobBell == nullptr);
}

}  // namespace deck::testing
